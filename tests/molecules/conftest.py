import pytest

from sofdft.molecules.read import read_records


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and return its records."""

    def read(content, name="input.xyz", unit="angstrom"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read_records([path], unit))

    return read
