"""Every command of the README and the manual, at a size that takes seconds."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from ase.io.cube import read_cube_data
from rdkit import Chem
from rdkit.Chem import AllChem

import quick_conda
from running import CONDA_PREFIX
from sofdft.density.store import write_densities
from sofdft.formats.catalogue import write_xyz
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import label
from support import ENV, H2, ROOT, WATER, moved, write_sdf

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES += sorted(ROOT.glob("resources/*/README.md"))
NAMED = "sofdft (?:predict|relax|label|compare|train)|pip|python|snakemake|pytest"
PROGRAM = rf"(?:\./|\.ci/|scripts/\w|(?:{NAMED}) )"
# What makes each benchmark small.
SMALL = {
    "labels.py": "hydrogen.xyz --solver fast",
    "fock_build.py": "--sequence G",
    "speed.py": "hydrogen.xyz",
    "scaling.py": "--atoms 12",
    "scf_guess.py": "hydrogen.h5",
    "costs.py": "--heavy-atoms 1 --only others",
    "properties.py": "--atoms 12 --no-am1-bcc",
    "gpu.py": "--device cpu --method m-ofdft --heavy-atoms 1 --batch-size 1",
    "training_memory.py": "--molecules 4 --method natrep",
    "training_speed.py": "--against= --preset test --turns 1 --molecules 8",
    "streaming.py": "--molecules 5",
    "input_checks.py": "--most 3",
    "fine_tuning.py": "--training 1 --test 1 --steps 20",
    "real_drugs.py": "",
    "speed_ratios.py": "--most-atoms 30 --most-drugs 1 --turns 1",
    "solvation.py": "--most 1",
    "force_field_charges.py": "--most 1",
    "reach.py": "",
    "relaxation.py": "",
    "proton_transfer.py": "--count 1",
    "dynamics.py": "--steps 10",
}


def blocks(language):
    pattern = f"^```{language}\n(.*?)^```"
    return [block for page in PAGES for block in re.findall(pattern, page.read_text(), re.M | re.S)]


def commands():
    """Those of bash blocks, in order, and then those within a line of text."""
    lines = [line for block in blocks("bash") for line in block.replace("\\\n", "").splitlines()]
    lines += [
        found for page in PAGES for found in re.findall(f"`({PROGRAM}[^`]*)`", page.read_text())
    ]
    return list(dict.fromkeys(shlex.join(shlex.split(line, comments=True)) for line in lines))


def starting(*words):
    return [command for command in commands() if command.startswith(words)]


KINDS = {
    "workflow": [c for c in starting("./run", "snakemake ") if c not in starting("./run-tests")],
    "tests": starting("./run-tests"),
    "package": starting("pip install .", "sofdft "),
    "python": [c for c in starting("python ") if c not in starting("python scripts/")],
    "run by test_cited_figures.py": starting("python scripts/cited_figures.py"),
    "run by test_config.py": starting("python scripts/config_manual.py"),
    "run by test_in_water.py": starting("scripts/amber-topology", "python scripts/openmm_energy"),
    "builds an environment of its own, by hand": starting("scripts/test-lowest"),
}


def check(words, folder, env=ENV):
    result = subprocess.run(words, cwd=folder, env=env, text=True, capture_output=True)
    assert result.returncode == 0, f"{words}\n{result.stdout}\n{result.stderr}"
    return result


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """A folder outside the checkout, with the files that the manual names."""
    folder = tmp_path_factory.mktemp("desk")
    caffeine = Chem.AddHs(Chem.MolFromSmiles("Cn1cnc2c1c(=O)n(C)c(=O)n2C"))
    AllChem.EmbedMolecule(caffeine, randomSeed=1)
    AllChem.MMFFOptimizeMolecule(caffeine)
    Chem.MolToXYZFile(caffeine, str(folder / "caffeine.xyz"))
    for name in "molecules.sdf", "conformers.sdf.gz":  # the content outranks the suffix
        write_sdf(folder / name, [WATER])
    write_xyz(folder / "scan/water.xyz", [moved(WATER, np.eye(3) / 0.529177)])
    (folder / "drugs.csv").write_text("name,smiles\nglycine,NCC(=O)O\n")
    shipped = "results/workstation/models/natrep"
    shutil.copytree(ROOT / shipped, folder / shipped)
    write_xyz(folder / "hydrogen.xyz", [H2])
    write_densities(folder / "hydrogen.h5", [label(H2, FastSolver(), 10**9)], {})
    return folder


def test_no_command_escapes_these_tests():
    assert sorted(commands()) == sorted(command for kind in KINDS.values() for command in kind)
    assert all(KINDS.values())
    for page in PAGES:
        assert not re.search(f"^    {PROGRAM}|^```(sh|shell|console)$", page.read_text(), re.M), (
            page
        )


# Those that differ only in their preset are one command here.
ON_TEST = list({re.sub(r" --config preset=[\w-]+$", "", c): c for c in KINDS["workflow"]}.values())


@pytest.mark.parametrize("command", ON_TEST)
def test_the_workflows_commands(command, folder):
    settings = {"preset": "test"}
    if "ship_labels" in command:
        settings["labels"] = {"precomputed": str(folder / "set")}
    if "rescore" in command:
        settings["reuse_models"] = True
    if "hydration" in command:
        settings["chemistry"] = {"model": "bundled"}
    if "validation" in command:  # one method shows that the target works
        paper = yaml.safe_load((ROOT / "config/presets/paper.yaml").read_text())
        settings["methods"] = dict.fromkeys({*paper["methods"], "bundled"} - {"natrep"})
    folder = shutil.copytree(folder, folder.with_name(f"run {KINDS['workflow'].index(command)}"))
    (folder / "my.yaml").write_text(yaml.safe_dump(settings))
    words = shlex.split(re.sub(r"preset=[\w-]+", "preset=test", command))
    # One would train again, and test_chemistry.py runs the others on fewer molecules.
    words += ["--dry-run"] * bool(re.search("method_defaults|hydration|counterpoise", command))
    words += ["--directory", folder, "--configfile", folder / "my.yaml"]
    first = [] if "ship_labels" in command else [quick_conda.programs()]
    path = os.pathsep.join(map(str, [*first, Path(sys.executable).parent, os.environ["PATH"]]))
    check([*words, "--conda-prefix", CONDA_PREFIX], ROOT, os.environ | {"PATH": path})
    assert (folder / "report.html").exists() == ("--report" in command)


@pytest.mark.parametrize("command", KINDS["tests"])
def test_the_commands_that_run_tests_find_some(command):
    if Path(sys.prefix) != ROOT / ".tools/tests":
        pytest.skip("would build the environment of ./run-tests")
    result = check([*shlex.split(command), "--collect-only", "-q"], ROOT)
    assert re.search(r"[1-9]\d*(/\d+)? tests? collected", result.stdout)


def test_the_commands_of_the_installed_package(desk, tmp_path):
    """The environment sees our libraries, but takes sofdft from its own wheel."""
    check([sys.executable, "-m", "venv", "--system-site-packages", tmp_path / "env"], desk)
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    # The install comes first, and the pages' examples use what those before them wrote.
    for command in sorted(KINDS["package"], key=lambda command: not command.startswith("pip")):
        program, *words = shlex.split(command)
        words += ["--steps", "20"] * (words[0] == "train")
        check([tmp_path / "env/bin" / program, *words], ROOT if program == "pip" else desk, env)
    code = "from sofdft.model.header import read_header; print(read_header(None).path)"
    assert str(tmp_path) in check([tmp_path / "env/bin/python", "-c", code], desk, env).stdout
    assert read_cube_data(desk / "out/caffeine.cube")[1].get_chemical_formula() == "C8H10N4O2"


@pytest.mark.parametrize("command", KINDS["python"])
def test_the_benchmarks_and_scripts(command, desk, request):
    _, *words = shlex.split(command)
    if words[0] == "benchmarks/run_times.py":
        run, output = request.getfixturevalue("finished")[0], words[-1]
        words = [ROOT / words[0], "test", *words[2:], "--directory", run]
    else:
        output = words[words.index("-o") + 1]
        words = [ROOT / words[0], *words[1:], *SMALL[Path(words[0]).name].split()]
    check([sys.executable, *words], desk)
    assert (desk / output).stat().st_size
    if (recorded := ROOT / output).exists():
        assert recorded.read_text().split("\n")[0] == (desk / output).read_text().split("\n")[0]


@pytest.mark.parametrize(
    "code", blocks("python"), ids=lambda code: code.splitlines()[-1].strip()[:40]
)
@pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")
def test_the_python_examples(code, desk, monkeypatch):
    monkeypatch.chdir(desk)
    exec(code, names := {})
    assert len(names) > 2
