import warnings
from functools import cache

import pytest

from sofdft.molecules.molecule import Molecule
from sofdft.molecules.read import read_records, smiles_records
from sofdft.molecules.scope import Scope
from support import NARROW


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
