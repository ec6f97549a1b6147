"""A log of finished molecules, so that an interrupted run loses only the molecules in hand."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import tee
from pathlib import Path
from typing import Generic, TypeVar

from sofdft.density import jsonl
from sofdft.density.density import Density
from sofdft.density.records import Settings
from sofdft.errors import InputError
from sofdft.files import naming_full_disk
from sofdft.molecule.molecule import Failure, Molecule

Result = TypeVar("Result")


class Journal(ABC, Generic[Result]):
    """An append-only, hidden file of the results that are meant for ``output``.

    Torn lines and lines of other settings are ignored.
    """

    def __init__(self, output: Path, settings: Settings) -> None:
        self._path = path = output.with_name(f".{output.name}.journal")
        self.settings = settings
        self._offsets: dict[bytes, int] = {}
        if not path.exists():
            return
        offset = 0
        with path.open("rb") as file:
            for line in file:
                with suppress(InputError, KeyError):
                    digest, written_with, _ = self.decode(line)
                    if written_with == settings:
                        self._offsets[digest] = offset
                offset += len(line)

    @abstractmethod
    def encode(self, molecule: Molecule, result: Result) -> str:
        """Give the line of a molecule's result."""

    @abstractmethod
    def decode(self, line: bytes) -> tuple[bytes, Settings, Result]:
        """Give the molecule's digest, the settings and the result."""

    @abstractmethod
    def restored(self, molecule: Molecule, result: Result) -> Result:
        """Give a decoded result its molecule's names and bonds, which no line holds."""

    def __contains__(self, record: Molecule | Failure) -> bool:
        return isinstance(record, Molecule) and record.digest in self._offsets

    def results(
        self,
        records: Iterable[Molecule | Failure],
        compute: Callable[[Iterable[Molecule]], Iterator[Result | Failure]],
    ) -> Iterator[Result | Failure]:
        """Yield each record's result. Only what no earlier run found is computed, and noted."""
        records, ahead = tee(records)
        fresh = compute(one for one in ahead if isinstance(one, Molecule) and one not in self)
        for record in records:
            if isinstance(record, Failure):
                yield record
            elif record in self:
                yield self.restored(record, self._read(self._offsets[record.digest]))
            else:
                if not isinstance(result := next(fresh), Failure):
                    self._add(self.encode(record, result))
                yield result

    def _read(self, offset: int) -> Result:
        with self._path.open("rb") as file:
            file.seek(offset)
            return self.decode(file.readline())[2]

    def _add(self, line: str) -> None:
        """Append it on a new line, in case the last one was torn. Workers may do so at once."""
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with naming_full_disk(self._path), self._path.open("ab") as file:
            file.write(f"\n{line}".encode())
            file.flush()
            os.fsync(file.fileno())

    def delete(self) -> None:
        self._path.unlink(missing_ok=True)


class DensityJournal(Journal[Density]):
    def encode(self, molecule: Molecule, result: Density) -> str:
        return jsonl.encode(result, self.settings)

    def decode(self, line: bytes) -> tuple[bytes, Settings, Density]:
        density, settings = jsonl.decode(line)
        return density.molecule.digest, settings, density

    def restored(self, molecule: Molecule, result: Density) -> Density:
        return replace(result, molecule=molecule)
