from pathlib import Path

import pytest

from sofdft.molecules.catalogue import read_catalogue
from sofdft.molecules.read import read_records

EMBEDDED = Path(__file__).resolve().parents[2] / "resources" / "molecules"


@pytest.fixture(scope="session")
def embedded():
    return EMBEDDED


@pytest.fixture(scope="session")
def embedded_qm9():
    return list(read_catalogue(EMBEDDED / "qm9.xyz.xz"))


@pytest.fixture(scope="session")
def tiny_qm9():
    return list(read_catalogue(EMBEDDED / "qm9_tiny.xyz.xz"))


@pytest.fixture(scope="session")
def druglike():
    return {
        split: list(read_catalogue(EMBEDDED / "druglike" / f"{split}.xyz.xz"))
        for split in ("train", "validation", "test")
    }


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and return its records."""

    def read(content, name="input.xyz", unit="angstrom"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read_records([path], unit))

    return read
