"""A log of finished densities, so that an interrupted run loses only the molecules in hand."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from sofdft.density import jsonl
from sofdft.density.density import Density
from sofdft.density.records import Settings
from sofdft.errors import InputError
from sofdft.files import naming_full_disk
from sofdft.molecule.molecule import Failure, Molecule


class Journal:
    """An append-only, hidden file of the densities that are meant for ``output``.

    Torn lines and lines of other settings are ignored.
    """

    def __init__(self, output: Path, settings: Settings) -> None:
        self._path = path = output.with_name(f".{output.name}.journal")
        self._settings = settings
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

    def __contains__(self, record: Molecule | Failure) -> bool:
        return isinstance(record, Molecule) and record.digest in self._offsets

    def results(
        self,
        records: Sequence[Molecule | Failure],
        compute: Callable[[Iterable[Molecule]], Iterator[Density | Failure]],
    ) -> Iterator[Density | Failure]:
        """Yield each record's result. Only what no earlier run found is computed, and noted."""
        molecules = (record for record in records if isinstance(record, Molecule))
        fresh = compute(one for one in molecules if one not in self)
        for record in records:
            if isinstance(record, Failure):
                yield record
            elif record in self:
                yield self._read(self._offsets[record.digest])
            else:
                if isinstance(result := next(fresh), Density):
                    self._add(result)
                yield result

    def _read(self, offset: int) -> Density:
        with self._path.open("rb") as file:
            file.seek(offset)
            return jsonl.decode(file.readline())[0]

    def _add(self, density: Density) -> None:
        """Append a density, on a new line in case the last one was torn."""
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with naming_full_disk(self._path), self._path.open("a", encoding="utf-8") as file:
            file.write("\n" + jsonl.encode(density, self._settings))
            file.flush()
            os.fsync(file.fileno())

    def delete(self) -> None:
        self._path.unlink(missing_ok=True)
