"""All that ``sofdft predict`` does for some records, on whichever core."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sofdft.cli.options import FileNames
from sofdft.cli.properties import Charges, write_potential
from sofdft.density.density import Density
from sofdft.errors import InputError, SofdftError
from sofdft.formats.reader import Read, Reader, RecordText
from sofdft.formats.write import Charged, write_charged
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.molecule.surroundings import Surroundings

if TYPE_CHECKING:
    from sofdft.model.model import Model

_LEAST_SIZE, _LARGE = 20, 1000  # lines: what a SMILES counts as, and what gets every core
Text = RecordText | Failure | Read
Chunk = list[tuple[Text, str]]  # each with the stem of its files


class Outcome(NamedTuple):
    """``failure`` is of what was to be made of a density, such as its charges or pictures."""

    read: Read
    result: Density | Failure
    fields: list[str]
    charged: Charged | None = None
    failure: Failure | None = None


@dataclass(frozen=True)
class Files:
    """The folders that get a file for each molecule, and how those are made."""

    cube: Path | None
    plot: Path | None
    potential: Path | None
    mol2: Path | None
    spacing: float
    averages: bool
    colours: tuple[float, float] | None

    @property
    def folders(self) -> list[Path]:
        return list(filter(None, (self.cube, self.plot, self.potential, self.mol2)))

    def write(self, density: Density, charged: Charged | None, stem: str) -> None:
        if self.mol2 and charged:
            write_charged(self.mol2 / f"{stem}.mol2", [charged])
        if self.cube:
            density.write_cube(self.cube / f"{stem}.cube", self.spacing, self.averages)
        if self.plot:
            from sofdft.pictures import portrait, style

            style.save(portrait.draw(density), self.plot / f"{stem}.png")
        if self.potential:
            write_potential(density, self.potential, stem, self.spacing, self.colours)


@dataclass(frozen=True)
class Admission:
    """Reads a record, and fails it before the work if that could not be done or kept."""

    reader: Reader
    charges: Charges
    surroundings: Surroundings | None

    def __call__(self, text: Text) -> Read:
        record = self.charges.admit((read := self.reader(text)).record)
        if self.surroundings and isinstance(record, Molecule):
            try:
                self.surroundings.check_around(record, linear=True)
            except InputError as error:
                record = Failure.of(record, error)
        return read._replace(record=record)


@dataclass(frozen=True)
class Prediction:
    model: "Model"
    admit: Admission
    forces: bool
    files: Files

    def chunks(self, texts: Iterable[Text]) -> Iterator[Chunk]:
        """Group records into about a batch. The groups, and so the results, depend on no core."""
        slow = self.files.folders or self.admit.charges.filed or self.admit.surroundings
        full, names = 0 if slow else 2 * self.model.functional.batch_atoms, FileNames()
        chunk: Chunk = []
        for text in texts:
            name = (text.record if isinstance(text, Read) else text).name
            chunk.append((text, names.take(name) if self.files.folders else ""))
            if sum(_size(text) for text, _ in chunk) >= full:
                yield chunk
                chunk = []
        if chunk:
            yield chunk

    def __call__(self, chunk: Chunk) -> list[Outcome]:
        reads = [self.admit(text) for text, _ in chunk]
        records = (read.record for read in reads)
        results = self.model.stream(records, self.forces, self.admit.surroundings)
        return list(map(self._outcome, reads, results, (stem for _, stem in chunk)))

    def _outcome(self, read: Read, result: Density | Failure, stem: str) -> Outcome:
        outcome = Outcome(read, result, [])
        if isinstance(result, Failure):
            return outcome
        try:
            outcome = Outcome(read, result, *self.admit.charges.of(result, self.model))
            self.files.write(result, outcome.charged, stem)
        except (SofdftError, MemoryError) as error:
            failure = Failure.of(result.molecule, str(error) or "out of memory")
            return outcome._replace(failure=failure)
        return outcome


def is_large(text: Text) -> bool:
    return _size(text) > _LARGE


def holds_a_large_one(chunk: Chunk) -> bool:
    return any(is_large(text) for text, _ in chunk)


def _size(text: Text) -> int:
    if isinstance(text, Read) and isinstance(text.record, Molecule):
        return max(text.record.atoms, _LEAST_SIZE)
    return max(text.block.size if isinstance(text, RecordText) else 0, _LEAST_SIZE)
