"""Catalogues: XYZ files that sofdft writes itself, and reads back in slices without checks."""

import json
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count, islice
from pathlib import Path

import numpy as np
from xopen import xopen

from sofdft.errors import InputError
from sofdft.files import READ_ERRORS, atomic_path, describe, write_csv
from sofdft.molecule.molecule import NUMBERS, SYMBOLS, Failure, Molecule
from sofdft.process import print_message


def write_xyz(path: Path, molecules: Iterable[Molecule]) -> None:
    """Write one frame per molecule, in ångström to ten decimals, compressed as the suffix says.

    The file appears whole or not at all, and the same molecules give the same bytes.
    """
    with atomic_path(path) as draft, xopen(draft, "wb", threads=0) as stream:
        for molecule in molecules:
            stream.write(_format_frame(molecule).encode())


def write_remarked(path: Path, entries: Iterable[tuple[Molecule, str]]) -> None:
    """Write frames for a user: each states its charge, even of zero, and any warning."""
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        for molecule, warning in entries:
            more = " charge=0" * (not molecule.charge) + f' warning="{warning}"' * bool(warning)
            file.write(_format_frame(molecule, more))


def read_catalogue(path: Path, start: int = 0, stop: int | None = None) -> Iterator[Molecule]:
    """Yield frames ``start`` up to ``stop`` of a file from `write_xyz`, counted from zero.

    Raises:
        InputError: The file is not such a catalogue, or has fewer than ``stop`` frames.
    """
    try:
        with xopen(path, "rb", threads=0) as stream:
            for index in count() if stop is None else range(stop):
                header = stream.readline()
                if not header:
                    break
                atoms = int(header)
                frame = islice(stream, atoms + 1)
                if index >= start:
                    yield _parse_frame(list(frame), atoms)
                else:
                    deque(frame, maxlen=0)
            else:
                return
    except READ_ERRORS as error:
        raise InputError(f"{path}: {describe(error)}") from error
    except (ValueError, KeyError) as error:
        raise InputError(
            f"{path}, record {index + 1}: truncated, or not written by sofdft"
        ) from error
    if stop is not None:
        raise InputError(f"{path}: holds {index} molecules, but {stop} are needed")


def _format_frame(molecule: Molecule, more: str = "") -> str:
    name = json.dumps(molecule.name, ensure_ascii=not molecule.name.isprintable())
    lines = [
        str(molecule.atoms),
        f"name={name}" + f" charge={molecule.charge}" * bool(molecule.charge) + more,
    ]
    for number, position in zip(
        molecule.atomic_numbers.tolist(), molecule.positions_angstrom.tolist(), strict=True
    ):
        digits = (f"{x:z.10f}".rstrip("0").removesuffix(".") for x in position)
        lines.append(" ".join((SYMBOLS[number], *digits)))
    return "\n".join(lines) + "\n"


def _parse_frame(lines: list[bytes], atoms: int) -> Molecule:
    if len(lines) != atoms + 1 or not lines[-1].endswith(b"\n"):
        raise ValueError("incomplete frame")
    if not (comment := re.fullmatch(rb'name=(".*")(?: charge=(-?\d+))?\s*', lines[0])):
        raise ValueError("no name")
    rows = [line.split() for line in lines[1:]]
    return Molecule(
        json.loads(comment[1]),
        np.array([NUMBERS[symbol.decode()] for symbol, _, _, _ in rows], dtype=np.int64),
        np.array([(float(x), float(y), float(z)) for _, x, y, z in rows]),
        int(comment[2] or 0),
    )


def write_usable(catalogue: Path, refused: Path, records: Iterable[Molecule | Failure]) -> None:
    """Write the molecules as they come, and list what was left out, and why."""
    failures: list[Failure] = []

    def usable() -> Iterator[Molecule]:
        for record in records:
            if isinstance(record, Failure):
                failures.append(record)
            else:
                yield record

    write_xyz(catalogue, usable())
    write_csv(refused, ("name", "reason"), map(vars, failures))
    print_message(f"{len(failures)} records were left out: see {refused}")
