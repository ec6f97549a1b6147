"""The geometries of a group, whichever recipe it has."""

from collections.abc import Iterator
from pathlib import Path

from rdkit import rdBase

from sofdft.benchmark.datasets.chemistry import constructed
from sofdft.benchmark.datasets.chemistry.identity import Identity
from sofdft.benchmark.datasets.chemistry.recipes import Recipes
from sofdft.formats.catalogue import write_xyz
from sofdft.molecule.molecule import Molecule

_STARTS = 2  # for each geometry that an explorer keeps


def draw(
    folder: Path, group: str, split: str, numbers: range, explored: bool = False
) -> Iterator[Molecule]:
    """Yield a group's geometries. Outside training, no molecule is drawn twice."""
    kind = constructed.Constructed if explored or group in constructed.GROUPS else Recipes
    recipes, seen = kind(folder, split), set[Identity]()
    for number in numbers if split == "train" else range(numbers.stop):
        with rdBase.BlockLogs():
            molecule = recipes.molecule(group, number, seen)
        if split != "train":
            seen.add(recipes.identity_of(molecule))
        if number in numbers:
            yield molecule


def write(
    dataset: str, split: str, start: int, stop: int, catalogue: Path, sources: list[Path]
) -> None:
    write_xyz(catalogue, draw(sources[0].parents[1], dataset, split, range(start, stop)))


def write_starts(
    dataset: str, split: str, start: int, stop: int, catalogue: Path, sources: list[Path]
) -> None:
    numbers = range(_STARTS * start, _STARTS * stop)
    write_xyz(catalogue, draw(sources[0].parents[1], dataset, split, numbers, explored=True))
