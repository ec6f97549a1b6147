"""Energy differences with reference values: torsions, conformers, contacts and isomers."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from xopen import xopen

from sofdft.errors import InputError
from sofdft.formats.catalogue import read_catalogue, write_xyz


class Difference(NamedTuple):
    """The energy of one frame, less those of some others.

    Attributes:
        kind: "torsions", "conformers", "contacts", "isomers", or "affinities" for a proton.
        series: A scan, one molecule's conformers, or a single dimer or pair.
        minus: None for a point of a scan, whose offset is free.
    """

    kind: str
    source: str
    series: str
    plus: str
    minus: list[str]
    reference_kcal: float


def read_differences(path: Path) -> list[Difference]:
    found = []
    with xopen(path, threads=0) as file:
        for line, row in enumerate(list(csv.reader(file))[1:], 2):
            try:
                kind, source, series, plus, minus, energy = row
                found.append(Difference(kind, source, series, plus, minus.split(), float(energy)))
            except ValueError as error:
                wanted = ", ".join(Difference._fields)
                raise InputError(f"{path}, line {line}: expected {wanted}") from error
    return found


def write_sample(
    frames: Path, differences: Path, kind: str, sample: Mapping[str, int], catalogue: Path
) -> None:
    """Write the frames of so many series of a kind, drawn among those that are quick to label."""
    molecules = {one.name: one for one in read_catalogue(frames)}
    of_kind = [one for one in read_differences(differences) if one.kind == kind]
    most = sample["heavy_atoms"]
    small = sorted({one.series for one in of_kind if molecules[one.plus].heavy_atoms <= most})
    chosen = set(np.random.default_rng(0).permutation(small)[: sample[kind]])
    names = {name for one in of_kind if one.series in chosen for name in (one.plus, *one.minus)}
    write_xyz(catalogue, (one for one in molecules.values() if one.name in names))


def write_some(frames: Path, size: int, catalogue: Path) -> None:
    """Write a seeded draw of frames."""
    molecules = list(read_catalogue(frames))
    chosen = np.random.default_rng(0).permutation(len(molecules))[:size]
    write_xyz(catalogue, (molecules[index] for index in sorted(chosen)))
