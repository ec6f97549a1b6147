"""Densities as JSON Lines: one molecule a line. ``docs/formats.md`` lists the keys."""

import json
import operator
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sofdft.density.density import Density
from sofdft.density.details import PROPERTIES
from sofdft.density.records import (
    FORCES,
    Settings,
    check_version,
    format_keys,
    least_version,
    stated_basis,
    stored_density,
)
from sofdft.errors import InputError
from sofdft.formats.text import decode_lines
from sofdft.molecule.molecule import Failure
from sofdft.molecule.surroundings import Surroundings

FORMAT_VERSION = 3


def encode(density: Density, settings: Settings) -> str:
    """Give one line, with its line end."""
    molecule = density.molecule
    record = {
        **format_keys(density.basis, least_version(density)),
        "name": molecule.name,
        **({"charge": int(molecule.charge)} if molecule.charge else {}),
        "atomic_numbers": molecule.atomic_numbers.tolist(),
        "positions_angstrom": molecule.positions_angstrom.tolist(),
        **(density.surroundings.as_json() if density.surroundings else {}),
        **density.properties,
        **({} if density.forces is None else {FORCES: density.forces.tolist()}),
        **({} if density.converged is None else {"electrons": density.electrons}),
        "coefficients": density.coefficients.tolist(),
        "settings": settings,
    }
    return json.dumps(record) + "\n"


def decode(line: str | bytes) -> tuple[Density, Settings]:
    """Read one line. ``format_version`` and ``settings`` may be left out."""
    try:
        record = json.loads(line)
    except ValueError as error:
        raise InputError(f"not valid JSON ({error})") from error
    if not isinstance(record, dict):
        raise InputError("not a JSON object")
    check_version(record.get("format_version", 1), FORMAT_VERSION)
    settings = record.get("settings", {})
    if not isinstance(settings, dict):
        raise InputError("'settings' is not a JSON object")
    try:
        density = stored_density(
            "" if record["name"] is None else str(record["name"]),
            np.array(record["atomic_numbers"]),
            np.array(record["positions_angstrom"], dtype=float),
            np.array(record["coefficients"], dtype=float),
            _properties(record),
            stated_basis(record),
            operator.index(record.get("charge", 0)) if "basis" in record else 0,
        )
    except KeyError as error:
        raise InputError(f"the key {error} is missing") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(str(error)) from error
    return density, settings


def single_values(record: Mapping[str, Any]) -> dict[str, Any]:
    """Give those of ``PROPERTIES`` that a line has."""
    found = {key: record[key] for key in PROPERTIES if record.get(key) is not None}
    for key, value in found.items():
        if not isinstance(value, int | float) or PROPERTIES[key].kind(value) != value:
            kind = PROPERTIES[key].kind.__name__
            raise InputError(f"{key!r} must be of type {kind}, not {value!r}")
    return {key: PROPERTIES[key].kind(value) for key, value in found.items()}


def _properties(record: Mapping[str, Any]) -> dict[str, Any]:
    found = single_values(record)
    if record.get(FORCES) is not None:
        found["forces"] = np.array(record[FORCES], dtype=float)
    if "basis" in record:  # in version 1, these keys are the user's own
        solvent = record.get("solvent") if record.get("format_version", 1) > 2 else None
        outside = record.get("field"), record.get("point_charges"), solvent
        found["surroundings"] = Surroundings.of(*outside)
    return found


def write(path: Path, records: Iterable[Density | Failure], settings: Settings) -> None:
    """Write the densities. Failures get no line, so that every line holds a density."""
    with path.open("w", encoding="utf-8") as file:
        file.writelines(encode(r, settings) for r in records if isinstance(r, Density))


def read(path: Path) -> Iterator[tuple[Density | Failure, Settings]]:
    """Yield each line's density and settings. A bad line becomes a Failure."""
    with path.open("rb") as file:
        for number, line in enumerate(decode_lines(file), start=1):
            if not line.strip():
                continue
            try:
                yield decode(line)
            except InputError as error:
                yield Failure(f"line {number}", f"{path}, line {number}: {error}"), {}
