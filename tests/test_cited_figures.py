"""Every figure in the README and the manual is that of a tracked result."""

import hashlib
import json
import re
import runpy
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from support import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts/cited_figures.py"))
BLOCK, TABLES, filled = SCRIPT["BLOCK"], SCRIPT["TABLES"], SCRIPT["filled"]
SOURCES = {name for _, *files in TABLES.values() for name in files}
# The workflow writes the cards. tests/model/test_bundled_model.py holds them to the models.
PAGES = [page for page in SCRIPT["PAGES"] if not page.name.startswith("model-card")]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

# On these pages every number is in a generated table, but for names and symbols' settings.
OF_RESULTS = {"README.md", "performance.md", "results.md"}
NAMES = (
    r"(Table|Figure|Python) [\d.]+|6-31G\(2df,p\)|arXiv:[\d.]+|x86-64"
    r'|\(?10⁻²\)?|bohr\^\(3/2\)|= [\d.]*\d|width="\d+"'
)
NUMBER = r"(?<![\w.,])\d[\d.,]*"
# On the others, it is those with a unit that one measures in. These few are not measured.
MEASURED = rf"{NUMBER} ?(?:%|(?:m?s|seconds|min|minutes|h|hours|[MG]B|times|mhartree)\b)"
GIVEN = {
    "cluster.md": {"2.2 times", "5 ms"},  # assumptions of the estimate
    "models.md": {"90%"},  # what the error estimate is calibrated for
    "labels.md": {"86 MB", "7.2 GB", "249 GB", "4%", "8%"},  # others' archives, and our splits
    "own-molecules.md": {"60%", "40%"},  # RESP2's shares
    "molecules.md": {"0.6 times", "1.3 times", "100 MB"},  # limits
}


def uncited(text, strict):
    text = BLOCK.sub("", text)
    text = re.sub(r"^```.*?^```|`[^`]*`|\]\([^)]*\)|^\d\. ", "", text, flags=re.M | re.S)
    text = re.sub(NAMES, "", " ".join(text.split()))
    return set(re.findall(NUMBER if strict else MEASURED, text))


def links(page):
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
    return [(page.parent / name if name else page, anchor) for name, anchor in found]


@each_page
def test_no_figure_has_drifted_from_its_source(page):
    assert page.read_text() == filled(page.read_text()), "run python scripts/cited_figures.py"


@each_page
def test_no_figure_goes_without_a_source(page):
    assert uncited(page.read_text(), page.name in OF_RESULTS) == GIVEN.get(page.name, set())


def test_every_source_is_tracked():
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git clone")
    names = subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines()
    linked = {path.resolve() for page in PAGES for path, _ in links(page) if path.is_file()}
    assert linked | {ROOT / name for name in SOURCES} <= {ROOT / name for name in names}


def test_every_table_stands_once():
    manual = "".join(page.read_text() for page in PAGES)
    assert sorted(BLOCK.findall(manual)) == sorted(TABLES)


@pytest.mark.parametrize("preset", ["workstation", "laptop", "ethanol", "chemistry"])
def test_every_published_table_is_the_one_that_its_provenance_names(preset):
    paths = list(ROOT.glob(f"results/{preset}/tables/**/*provenance.json"))
    assert paths
    for path in paths:
        known = json.loads(path.read_text())
        assert known["config"]["preset"] == preset
        for name, digest in known["tables"].items():
            assert hashlib.sha256(path.with_name(name).read_bytes()).hexdigest() == digest, name


@pytest.mark.parametrize(
    "page",
    [*PAGES, ROOT / "CHANGELOG.md", ROOT / "config/README.md", *ROOT.glob("resources/*/README.md")],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_every_link_leads_somewhere(page):
    for target, anchor in links(page):
        assert target.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


def test_the_script_mends_a_page_whose_source_has_changed(tmp_path):
    for folder in "scripts", "benchmarks":
        (tmp_path / folder).mkdir()
    script = shutil.copy(ROOT / "scripts/cited_figures.py", tmp_path / "scripts")
    times = "preset,target,elapsed_hours\nquick,default,0.5\nquick,studies,9\n"
    (tmp_path / "benchmarks/run_times.csv").write_text(times)
    text = "Before.\n\n<!-- table run-times -->\n{}<!-- end -->\n\nAfter.\n"
    (page := tmp_path / "README.md").write_text(text.format("stale\n"))
    said = subprocess.check_output([sys.executable, script], text=True)
    assert "README.md: figures changed" in said
    table = "| Preset | Minutes on two cores |\n|---|--:|\n| `quick` | 30 |\n"
    assert page.read_text() == text.format(table)


MODEL = pd.DataFrame([{"name": "m", "formula": "H2", "model_seconds": 0.1, "processor": "one"}])
LABELS = pd.DataFrame(
    {
        "name": "m",
        "solver": ["reference", "fast", "reference"],
        "memory_limit": ["4G", "4G", "10G"],
        "seconds": [200, 2, 50],
        "processor": "one",
    }
)


def test_a_ratio_against_pyscf_says_how_much_memory_it_had():
    *_, fast, model = SCRIPT["speed"](MODEL, LABELS)
    headings = "Speed-up over PySCF with 4G", "Speed-up over PySCF with 10G"
    assert [fast[heading] for heading in headings] == ["100", "25"]
    assert [model[heading] for heading in headings] == ["2,000", "500"]


def test_no_ratio_is_taken_between_processors():
    with pytest.raises(ValueError, match="one kind of processor"):
        list(SCRIPT["speed"](MODEL, LABELS.assign(processor=["one", "one", "another"])))


def test_a_figure_without_a_source_is_found():
    text = "With β = 0.9, Table 1 has 0.64 after 12\nmin.\n<!-- table t -->\n3 s\n<!-- end -->"
    assert (uncited(text, True), uncited(text, False)) == ({"0.64", "12"}, {"12 min"})
