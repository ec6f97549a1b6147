"""Every figure in the README and the manual is that of a tracked result."""

import hashlib
import json
import re
import runpy
import shutil
import subprocess
import sys

import pytest

from support import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts/cited_figures.py"))
filled = SCRIPT["filled"]
# The workflow writes the cards. tests/optimize/test_bundled_model.py holds them to the models.
PAGES = [page for page in SCRIPT["PAGES"] if not page.name.startswith("model-card")]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

# On these pages every number is cited, unless it is part of a name or a symbol's setting.
OF_RESULTS = {"README.md", "performance.md", "results.md", "studies.md"}
NAMES = (
    r"(Table|Figure|Python) [\d.]+|6-31G\(2df,p\)|arXiv:[\d.]+|x86-64"
    r'|\(?10⁻²\)?|bohr\^\(3/2\)|= [\d.]*\d|width="\d+"'
)
NUMBER = r"(?<![\w.,])\d[\d.,]*"
# On the others, it is those with a unit that one measures in. These few are not measured.
MEASURED = rf"{NUMBER} ?(?:%|(?:m?s|seconds|min|minutes|h|hours|[MG]B|times|mhartree)\b)"
GIVEN = {
    "cluster.md": {"2.2 times", "5 ms"},  # assumptions of the estimate
    "equivariant.md": {"90%", "99%"},  # what the error estimate is calibrated for
    "labels.md": {"249 GB"},  # sizes of others' archives
    "method.md": {"21 times"},  # a setting
    "molecules.md": {"86 MB", "7.2 GB", "0.6 times", "1.3 times"},  # and bounds of the checks
    "running.md": {"7.3 GB"},
}


def uncited(text, strict):
    for cited in SCRIPT["BLOCK"], SCRIPT["DEFINITION"], SCRIPT["CITATION"]:
        text = cited.sub("", text)
    text = re.sub(r"^```.*?^```|`[^`]*`|\]\([^)]*\)|^\d\. ", "", text, flags=re.M | re.S)
    text = re.sub(NAMES, "", " ".join(text.split()))
    return set(re.findall(NUMBER if strict else MEASURED, text))


@each_page
def test_no_figure_has_drifted_from_its_source(page):
    assert page.read_text() == filled(page), "run python scripts/cited_figures.py"


@each_page
def test_no_figure_goes_without_a_source(page):
    assert uncited(page.read_text(), page.name in OF_RESULTS) == GIVEN.get(page.name, set())


def test_every_source_is_tracked():
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git clone")
    names = subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines()
    cited = {source for page in PAGES for source in SCRIPT["sources"](page)}
    assert cited and cited <= {ROOT / name for name in names}


def test_every_published_table_is_the_one_that_its_provenance_names():
    paths = list(ROOT.glob("results/laptop/tables/**/*provenance.json"))
    assert paths
    for path in paths:
        known = json.loads(path.read_text())
        assert known["config"]["preset"] == "laptop"
        for name, digest in known["tables"].items():
            assert hashlib.sha256(path.with_name(name).read_bytes()).hexdigest() == digest, name


@each_page
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


PAGE = """\
It errs by [0.1][error], or [1.0·10⁰][error], in [7][all] steps.

<!-- from t.csv Method = {method}; L2 = {100 * l2:.1f} -->
stale
<!-- end -->

[error]: t.csv "l2('b')"
[all]: t.csv "steps().sum()"
"""


def test_the_script_mends_a_page_whose_source_has_changed(tmp_path):
    (tmp_path / "scripts").mkdir()
    script = shutil.copy(ROOT / "scripts/cited_figures.py", tmp_path / "scripts")
    (tmp_path / "t.csv").write_text("method,l2,steps\na,0.5,1000\nb,0.26,234\n")
    (page := tmp_path / "README.md").write_text(PAGE)
    assert "README.md: figures changed" in subprocess.check_output(
        [sys.executable, script], text=True
    )
    assert "by [0.3][error], or [2.6·10⁻¹][error], in [1,234][all] steps" in page.read_text()
    assert (
        "-->\n| Method | L2 |\n| --- | --: |\n| a | 50.0 |\n| b | 26.0 |\n<!--" in page.read_text()
    )


def test_a_table_can_set_two_data_sets_side_by_side(tmp_path):
    (tmp_path / "t.csv").write_text("data,method,l2\nx,a,1\nx,b,2\ny,b,4\ny,a,3\n")
    columns = "only x; method; x = {l2}; y = {cell('l2', 'y', method)}"
    (page := tmp_path / "page.md").write_text(f"<!-- from t.csv {columns} -->\n<!-- end -->\n")
    assert filled(page).splitlines()[3:-1] == ["| a | 1 | 3 |", "| b | 2 | 4 |"]


@pytest.mark.parametrize("wrong", ["l2('c')", "l2()", "l3('b')"])
def test_a_citation_must_name_one_value(tmp_path, wrong):
    (tmp_path / "t.csv").write_text("method,l2,steps\na,0.5,1\nb,0.26,2\n")
    (page := tmp_path / "page.md").write_text(PAGE.replace("l2('b')", wrong))
    with pytest.raises(ValueError, match=r"page\.md: \[0\.1\]\[error\] cannot be filled"):
        filled(page)


def test_a_figure_without_a_source_is_found():
    text = "On QM9 with β = 0.9, Table 1 has 0.64 after 12\nmin and [3][steps] s."
    assert (uncited(text, True), uncited(text, False)) == ({"0.64", "12"}, {"12 min"})
