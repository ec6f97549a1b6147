"""The division of QMugs: small molecules to train on, and the published test set of larger ones."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import zip_longest
from pathlib import Path

from sofdft.benchmark.datasets.qmugs import compound_of, conformer_id
from sofdft.benchmark.datasets.splits import shuffled, write_splits
from sofdft.errors import InputError
from sofdft.formats.catalogue import read_catalogue
from sofdft.molecule.molecule import Molecule


def size_bin(heavy_atoms: int) -> int | None:
    """Bin 0 has 10-15 heavy atoms, bin 1 has 16-20, and so on up to bin 17 with 96-100."""
    return max(0, (heavy_atoms - 11) // 5) if 10 <= heavy_atoms <= 100 else None


def read_test_ids(path: Path) -> list[int]:
    """Read conformer names, one on each line that is not blank or a ``#`` comment."""
    lines = (line.strip() for line in path.read_text(encoding="utf-8").splitlines())
    try:
        return [conformer_id(line) for line in lines if line and not line.startswith("#")]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def draw_qmugs(
    molecules: Iterable[Molecule],
    test_ids: Collection[int],
    *,
    training_sizes: tuple[int, int] = (10, 15),
    seed: int = 0,
) -> dict[str, list[Molecule]]:
    """Divide a stream of conformers into train, validation and test, and hold no others.

    Test has those of ``test_ids`` that are at hand, with the size bins taking turns. Compounds
    with ``training_sizes`` heavy atoms, both ends included, are split 90:10 with all their
    conformers, and each part is shuffled. The order of the stream changes nothing.
    """
    listed = set(test_ids)
    tested = set(map(compound_of, listed))
    fewest, most = training_sizes
    kept: dict[int, Molecule] = {}
    for molecule in molecules:
        number = conformer_id(molecule.name)
        if number in kept:
            raise InputError(f"{molecule.name} occurs twice among the QMugs conformers")
        if number in listed or (
            fewest <= molecule.heavy_atoms <= most and compound_of(number) not in tested
        ):
            kept[number] = molecule

    small = shuffled(kept.keys() - listed, seed)
    compounds = shuffled(set(map(compound_of, small)), seed)
    held_out = set(compounds[: math.ceil(len(compounds) / 10)])
    return {
        "train": [kept[number] for number in small if compound_of(number) not in held_out],
        "validation": [kept[number] for number in small if compound_of(number) in held_out],
        "test": _alternate_bins(kept[number] for number in shuffled(kept.keys() & listed, seed)),
    }


def _alternate_bins(molecules: Iterable[Molecule]) -> list[Molecule]:
    """One molecule of each size bin, then a second of each, and so on."""
    bins: dict[int, list[Molecule]] = defaultdict(list)
    for molecule in molecules:
        bins[size_bin(molecule.heavy_atoms) or 0].append(molecule)
    # Bit reversal (16, 8, 4, 12, 2, ...) spreads even a part of one round over all sizes.
    order = sorted(bins, key=lambda index: f"{index:05b}"[::-1])
    rounds = zip_longest(*(bins[index] for index in order))
    return [molecule for one_of_each in rounds for molecule in one_of_each if molecule is not None]


def split_qmugs(catalogue: Path, test_ids: Path, sizes: tuple[int, int], parts: list[Path]) -> None:
    molecules = draw_qmugs(read_catalogue(catalogue), read_test_ids(test_ids), training_sizes=sizes)
    write_splits(molecules, parts)
