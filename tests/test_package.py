import re
import subprocess
import sys

import pytest
import yaml

import sofdft
from sofdft import components
from sofdft.files import atomic_path
from sofdft.origin import commit
from sofdft.training.losses import LOSSES, GradientDescentImprovement
from support import ENV, ROOT

LAYERS = [
    "planning",
    "molecules",
    "density",
    "reference",
    "functionals",
    "optimize",
    "training",
    "report",
    "cli",
]


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/python.md").read_text()
    for name in sofdft.__all__:
        assert getattr(sofdft, name).__name__ == name
        assert f"`{name}" in manual


def test_reading_molecules_loads_neither_torch_nor_pyscf():
    code = "import sys, sofdft.cli.main; sofdft.read_molecules; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], env=ENV, text=True).split()
    assert "sofdft.molecules.read" in loaded
    assert not {"torch", "pyscf"} & set(loaded)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_package_imports_only_earlier_ones(layer):
    sources = "".join(path.read_text() for path in (ROOT / "src/sofdft" / layer).rglob("*.py"))
    imported = set(re.findall(r"^\s*(?:from|import) sofdft\.(\w+)", sources, re.MULTILINE))
    assert imported
    assert not imported & set(LAYERS[LAYERS.index(layer) + 1 :])


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == sofdft.__version__


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "result"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("result", "old")]


def test_a_part_is_found_by_import_path():
    spec = {"name": "sofdft.training.losses:GradientDescentImprovement", "beta": 0.5}
    assert components.build(spec, sofdft.Loss, {}) == GradientDescentImprovement(0.5)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"name": "gid"}, "unknown: use gdi"),
        ({"name": "gdi", "betta": 1}, "betta"),
        ({"name": "no_such_module:Loss"}, "cannot be imported"),
        ({"name": "builtins:dict"}, "no subclass"),
    ],
)
def test_a_bad_part_is_explained(spec, message):
    with pytest.raises(sofdft.InputError, match=message):
        components.build(spec, sofdft.Loss, LOSSES)


def test_the_commit_says_when_the_code_differs_from_it(tmp_path):
    assert commit(tmp_path) is None
    (tmp_path / "src").mkdir()
    (tmp_path / "src/code.py").write_text("a = 1")
    git = ["git", "-C", tmp_path, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in "init", "add .", "commit -m first", "rev-parse HEAD":
        head = subprocess.check_output([*git, *words.split()], text=True).strip()
    assert commit(tmp_path) == head
    (tmp_path / "src/code.py").write_text("a = 22")
    assert commit(tmp_path) == f"{head}-modified"


def test_planning_needs_no_other_library():
    code = "import sofdft.files, sofdft.planning.estimate, sofdft.planning.truncation"
    subprocess.run([sys.executable, "-S", "-c", code], env=ENV, check=True)
