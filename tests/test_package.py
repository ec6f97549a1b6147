import re
import subprocess
import sys

import pytest
import yaml

import sofdft
from sofdft import components
from sofdft.files import atomic_path
from sofdft.formats.catalogue import write_xyz
from sofdft.origin import commit
from sofdft.training.losses import LOSSES, GradientDescentImprovement
from support import ENV, ROOT, WATER


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/python.md").read_text()
    for name in sofdft.__all__:
        assert getattr(sofdft, name).__name__ == name
        assert f"`{name}" in manual


def test_reading_molecules_loads_neither_torch_nor_pyscf():
    code = "import sys, sofdft.cli.main; sofdft.read_molecules; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], env=ENV, text=True).split()
    assert "sofdft.formats.read" in loaded
    assert not {"torch", "pyscf"} & set(loaded)


def test_predicting_loads_no_module_of_the_benchmark(tmp_path):
    """The import contract in pyproject.toml holds this for all of the library."""
    write_xyz(tmp_path / "water.xyz", [WATER])
    code = "import atexit, sys, sofdft.cli.main as c; atexit.register(lambda: print(*sys.modules))"
    command = [sys.executable, "-c", f"{code}; c.main()", "predict", "water.xyz", "--plot", "."]
    loaded = subprocess.check_output(command, env=ENV, text=True, cwd=tmp_path).split()
    assert "sofdft.pictures.portrait" in loaded
    assert not [name for name in loaded if name.startswith("sofdft.benchmark")]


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


def test_planning_needs_no_scientific_library():
    source = (ROOT / "workflow/rules/common.smk").read_text()
    code = "\n".join(re.findall(r"^from sofdft.* import .*", source, re.MULTILINE))
    code += "\nimport sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], env=ENV, text=True).split()
    assert "sofdft.benchmark.plan.costs" in loaded
    assert not {"numpy", "pandas", "threadpoolctl", "xopen"} & set(loaded)
