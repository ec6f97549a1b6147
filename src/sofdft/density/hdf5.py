"""Densities in HDF5, the molecules of a file laid end to end. See ``docs/formats.md``."""

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.density.density import Density
from sofdft.density.details import PROPERTIES
from sofdft.density.hdf5_file import reading, texts, writing
from sofdft.density.packing import packed, unpacked
from sofdft.density.records import FORCES, Settings, stored_density
from sofdft.errors import InputError
from sofdft.molecule.molecule import Failure
from sofdft.molecule.surroundings import Surroundings

FORMAT = "sofdft densities"
_CHUNK_MOLECULES = 256  # held in memory at a time
_UNITS = {
    "positions": "angstrom",
    "coefficients": "electrons / bohr^(3/2)",
    "total_energy_hartree": "hartree",
    "error_estimate": "electrons / bohr^(3/2)",
    "error_bound": "electrons / bohr^(3/2)",
    "seconds": "s",
    "setup_seconds": "s",
    "gap_hartree": "hartree",
    "solvation_energy_kcal": "kcal / mol",
    "hydration_free_energy_kcal": "kcal / mol",
    FORCES: "hartree / bohr",
}
# What only some densities of a file may have, and what stands in the others' places.
_OPTIONAL = "gap_hartree", "solvation_energy_kcal", "hydration_free_energy_kcal"
_SPARSE = {
    **dict.fromkeys((*_OPTIONAL, FORCES), np.nan),
    "surroundings": None,
    "is_difference": False,
}


def write(
    path: Path, records: Iterable[Density | Failure], settings: Settings, step: float | None = None
) -> None:
    """Write failures, and densities. These must have the same properties, but for optional ones.

    Args:
        step: The power of two that the coefficients are rounded to. They are then held in memory
            all at once and packed, as are positions of six decimals.
    """
    divisors = {"coefficients": round(1 / step), "positions": 10**6} if step else {}
    with writing(path, FORMAT, settings, records, packed=bool(step)) as (file, stream):
        _append_chunk(file, list(islice(stream, None if step else _CHUNK_MOLECULES)), divisors)
        while chunk := list(islice(stream, _CHUNK_MOLECULES)):
            _append_chunk(file, chunk, {})
        if not file["charge"][:].any():
            del file["charge"]
        for key in _SPARSE.keys() & file.keys():
            file[key].resize(len(file["positions" if key == FORCES else "name"]), axis=0)
        for key in PROPERTIES.keys() & file.keys():
            if len(file[key]) != len(file["name"]):
                raise InputError(f"only some of the densities have {key}")


def _append_chunk(
    file: h5py.File, chunk: list[Density | Failure], divisors: Mapping[str, int]
) -> None:
    densities = [record for record in chunk if isinstance(record, Density)]
    failures = [record for record in chunk if isinstance(record, Failure)]
    molecules = [density.molecule for density in densities]
    row, atom = (len(file[key]) if key in file else 0 for key in ("name", "positions"))
    coefficients = [np.empty(0)]
    for density, change in zip(densities, _changes(densities), strict=True):
        coefficients.append(density.coefficients if change is None else change)
        if density.surroundings:
            _append(file, "surroundings", texts([json.dumps(density.surroundings.as_json())]), row)
            _append(file, "is_difference", np.array([change is not None]), row)
        for key, value in density.properties.items():
            if key in _OPTIONAL:
                _append(file, key, np.array([value]), row)
        if density.forces is not None:
            _append(file, FORCES, density.forces, atom)
        row, atom = row + 1, atom + density.molecule.atoms
    _append(file, "name", texts(m.name for m in molecules))
    _append(file, "atoms", np.array([m.atoms for m in molecules], dtype=np.int32))
    _append(file, "charge", np.array([m.charge for m in molecules], dtype=np.int32))
    numbers = [np.empty(0), *(m.atomic_numbers for m in molecules)]
    _append(file, "atomic_numbers", np.concatenate(numbers).astype(np.uint8))
    positions = [np.empty((0, 3)), *(m.positions_angstrom for m in molecules)]
    for key, parts in ("positions", positions), ("coefficients", coefficients):
        joined = np.concatenate(parts)
        stored, attributes = packed(joined, divisors[key]) if divisors else (joined, {})
        _append(file, key, stored)
        file[key].attrs.update(attributes)
    for key in (key for key in PROPERTIES if key not in _SPARSE):
        if values := [d.properties[key] for d in densities if key in d.properties]:
            _append(file, key, np.array(values))
    _append(file, "failures/name", texts(failure.name for failure in failures))
    _append(file, "failures/reason", texts(failure.reason for failure in failures))


def _changes(densities: list[Density]) -> Iterator[Floats | None]:
    """Give a response's coefficients less the last vacuum density's, where no bit is lost by it."""
    vacuum = None
    for density in densities:
        change = None
        if not density.surroundings:
            vacuum = density
        elif vacuum and vacuum.molecule.digest == density.molecule.digest:
            difference = density.coefficients - vacuum.coefficients
            if np.array_equal(vacuum.coefficients + difference, density.coefficients):
                change = difference
        yield change


def _append(file: h5py.File, key: str, values: Any, start: int | None = None) -> None:
    if key not in file:
        row = values.shape[1:]
        numeric = values.dtype != object
        filters: dict[str, Any] = (
            {"compression": "gzip", "shuffle": True, "fletcher32": True} if numeric else {}
        )
        filters["fillvalue"] = _SPARSE.get(key)
        chunks = (16384 if key == "coefficients" else 512 if numeric else 64, *row)
        file.create_dataset(
            key, (0, *row), values.dtype, maxshape=(None, *row), chunks=chunks, **filters
        )
        if key in _UNITS:
            file[key].attrs["unit"] = _UNITS[key]
    dataset = file[key]
    start = len(dataset) if start is None else start
    dataset.resize(start + len(values), axis=0)
    dataset[start:] = values


def read(path: Path) -> Iterator[tuple[Density | Failure, Settings]]:
    """Yield the densities in order, then the recorded failures, each with the file's settings."""
    with reading(path, FORMAT) as (file, settings, basis):
        for density in _densities(file, basis):
            yield density, settings
        names, reasons = (file["failures"][key].asstr()[:] for key in ("name", "reason"))
        for name, reason in zip(names, reasons, strict=True):
            yield Failure(name, reason), settings


def _densities(file: h5py.File, basis: Basis) -> Iterator[Density]:
    columns = {key: file[key][:].tolist() for key in PROPERTIES if key in file}
    numbers, positions = file["atomic_numbers"][:], unpacked(file["positions"])
    coefficients = file["coefficients"]
    atom = function = 0
    names, counts = file["name"].asstr()[:], file["atoms"][:].tolist()
    charges = file["charge"][:].tolist() if "charge" in file else [0] * len(names)
    forces = file[FORCES][:] if FORCES in file else np.empty((0, 3))
    outside = file["surroundings"].asstr()[:] if "surroundings" in file else [""] * len(names)
    vacuum = np.empty(0)
    for index, (name, count, charge) in enumerate(zip(names, counts, charges, strict=True)):
        atoms = slice(atom, atom + count)
        functions = slice(function, function + basis.size(numbers[atoms]))
        atom, function = atoms.stop, functions.stop
        properties = {key: column[index] for key, column in columns.items()}
        for key in (key for key in _OPTIONAL if np.isnan(properties.get(key, 0))):
            del properties[key]
        if not np.isnan(forces[atoms]).all():
            properties["forces"] = forces[atoms]
        vector = unpacked(coefficients, functions)
        if outside[index]:
            properties["surroundings"] = Surroundings.of(**json.loads(outside[index]))
            vector = vacuum + vector if file["is_difference"][index] else vector
        else:
            vacuum = vector
        yield stored_density(
            name, numbers[atoms], positions[atoms], vector, properties, basis, charge
        )
