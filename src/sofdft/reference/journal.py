"""A log of finished labels, so that an interrupted run loses only the molecule in hand."""

import os
from pathlib import Path

from sofdft.density import jsonl
from sofdft.density.density import Density
from sofdft.density.records import Settings
from sofdft.errors import InputError
from sofdft.molecules.molecule import Molecule


class Journal:
    """An append-only file of densities. Torn lines and lines of other settings are ignored."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self._path, self._settings = path, settings
        self._offsets: dict[bytes, int] = {}
        if not path.exists():
            return
        offset = 0
        with path.open("rb") as file:
            for line in file:
                try:
                    density, own_settings = jsonl.decode(line)
                    if own_settings == settings:
                        self._offsets[density.molecule.digest] = offset
                except InputError:
                    pass
                offset += len(line)

    def find(self, molecule: Molecule) -> Density | None:
        """Give the density that an earlier run found for this name and geometry."""
        offset = self._offsets.get(molecule.digest)
        if offset is None:
            return None
        with self._path.open("rb") as file:
            file.seek(offset)
            return jsonl.decode(file.readline())[0]

    def add(self, density: Density) -> None:
        """Append a density, on a new line in case the last one was torn."""
        with self._path.open("a", encoding="utf-8") as file:
            file.write("\n" + jsonl.encode(density, self._settings))
            file.flush()
            os.fsync(file.fileno())

    def delete(self) -> None:
        self._path.unlink(missing_ok=True)
