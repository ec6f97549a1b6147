import warnings
from functools import cache

import pytest

from sofdft.formats.catalogue import read_catalogue
from sofdft.formats.read import read_records, smiles_records
from sofdft.functionals.dsad import Dsad
from sofdft.machine import limit_threads
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.scope import Scope
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import label
from sofdft.reference.label_runs import label_run
from support import CHIRAL, HCN, HF, NARROW, ROOT, WATER, shaken

limit_threads(1)


def pytest_collection_modifyitems(items):
    """The workflow's tests come first: they are the longest, and all cores then end together."""
    items.sort(key=lambda item: item.path.parent.name != "workflow")


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("needs the reference data in ../shared")
    return folder


@pytest.fixture(scope="session")
def labels():
    return [label(molecule, FastSolver(), 2 * 10**9) for molecule in (WATER, HF, HCN, CHIRAL)]


@pytest.fixture(scope="session")
def perturbed():
    return [label_run(molecule, FastSolver(), 10**9, seed=0) for molecule in (WATER, HF)]


@pytest.fixture(scope="session")
def ordinary():
    return [label_run(molecule, FastSolver(), 10**9, seed=None) for molecule in (WATER, HF)]


@pytest.fixture(scope="session")
def dsad(labels):
    return Dsad.fit(labels)


@pytest.fixture(params=["natrep", "no-natrep"])
def coordinates(request):
    return request.param


@pytest.fixture(scope="session")
def embedded():
    return ROOT / "resources/molecules"


@pytest.fixture(scope="session")
def embedded_qm9(embedded):
    return list(read_catalogue(embedded / "qm9.xyz.xz"))


@pytest.fixture(scope="session")
def tiny_qm9(embedded):
    return list(read_catalogue(embedded / "qm9_tiny.xyz.xz"))


@pytest.fixture(scope="session")
def druglike(embedded):
    return {
        split: list(read_catalogue(embedded / "druglike" / f"{split}.xyz.xz"))
        for split in ("train", "validation", "test")
    }


@pytest.fixture(scope="session")
def moving(dsad):
    """An untrained model that gives forces."""
    return shaken("strong-partial", dsad)


class _Everything(Scope):
    def check(self, molecule, rows=(), charge_row=0):
        """Take any element and charge."""


@pytest.fixture(scope="session")
def everything():
    return _Everything("the test", ())


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and return its records."""

    def read(content, name="input.xyz", unit="angstrom", scope=NARROW):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read_records([path], unit, scope))

    return read


@pytest.fixture(scope="session")
def made(everything):
    """The molecule of a SMILES, of any element and charge."""

    @cache
    def made(smiles):
        with warnings.catch_warnings(action="ignore"):
            [molecule] = smiles_records([smiles], everything)
        assert isinstance(molecule, Molecule), molecule
        return molecule

    return made
