import ast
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


def imports_of(source):
    """The parts of sofdft that it imports anywhere. "." stands for a relative import."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            module = "sofdft" if node.level else node.module
            names |= {f"{module}.{'.' if node.level else alias.name}" for alias in node.names}
    return {name.split(".")[1] or "." for name in names if name.startswith("sofdft.")}


def test_every_way_to_import_is_seen():
    source = "import sofdft.cli.main\nfrom sofdft import report\ndef f(): from ..training import x"
    assert imports_of(source) == {"cli", "report", "."}


def test_a_module_imports_only_from_its_own_package_and_earlier_ones():
    package = ROOT / "src/sofdft"
    assert {path.parent.name for path in package.glob("*/__init__.py")} == set(LAYERS)
    for path in set(package.rglob("*.py")) - set(package.glob("__*__.py")):
        first = path.relative_to(package).parts[0]  # a module at the top comes before them all
        later = LAYERS[LAYERS.index(first) + 1 :] if first in LAYERS else LAYERS
        assert not imports_of(path.read_text()) & {*later, "."}, path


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
