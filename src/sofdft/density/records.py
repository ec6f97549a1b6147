"""What both density formats share: the settings of a file, and checks on what was stored."""

import platform
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

import sofdft
from sofdft.arrays import Floats, Ints
from sofdft.density.basis import NAME, STANDARD, Basis
from sofdft.density.density import Density
from sofdft.errors import InputError
from sofdft.molecule.molecule import Molecule

Settings = Mapping[str, Any]
FORCES = "forces_hartree_per_bohr"

# Densities that differ in one of these describe different things. Solvers, grids and library
# versions only change how closely the same thing is approached.
DEFINING = ("functional", "orbital_basis", "density_basis", "fit")


def library_versions(*libraries: str) -> dict[str, str]:
    """Give the versions of Python, sofdft and the named modules."""
    versions = {name: str(import_module(name).__version__) for name in libraries}
    return {"python": platform.python_version(), "sofdft": sofdft.__version__, **versions}


class Compatibility:
    """Collects the defining settings of several files, and refuses a contradiction."""

    def __init__(self) -> None:
        self.settings: dict[str, Any] = {"density_basis": NAME}
        self._sources: dict[str, object] = {"density_basis": "this release of sofdft"}

    def add(self, settings: Settings, source: object) -> None:
        """Take in the settings of ``source``, which error messages name."""
        for key in DEFINING:
            if key not in settings:
                continue
            known = self.settings.setdefault(key, settings[key])
            first = self._sources.setdefault(key, source)
            if known != settings[key]:
                raise InputError(
                    f"{source} has {key} {settings[key]!r} but {first} has {known!r}: "
                    "these densities cannot be mixed"
                )


def check_version(found: object, newest: int) -> None:
    """Refuse a format version that this release does not know."""
    if found not in range(1, newest + 1):
        raise InputError(
            f"format version {found} is unknown to sofdft {sofdft.__version__}, "
            f"which reads up to version {newest}: upgrade sofdft"
        )


def format_keys(basis: Basis, least: int = 1) -> dict[str, Any]:
    """Give the oldest format version from ``least`` that holds a basis, and that if it must."""
    if basis == STANDARD and least == 1:
        return {"format_version": 1}
    return {"format_version": max(least, 2), "basis": basis.as_json()}


def least_version(record: Any) -> int:
    """Give the oldest that holds the charge and surroundings of a density or of an SCF run."""
    if getattr(record, "solvent", None):
        return 3
    return 2 if record.molecule.charge or getattr(record, "surroundings", None) else 1


def stated_basis(keys: Mapping[str, Any]) -> Basis:
    """The inverse of ``format_keys``."""
    return Basis.of(keys["basis"]) if keys.get("format_version", 1) > 1 else STANDARD


def stored_density(
    name: str,
    atomic_numbers: Ints,
    positions_angstrom: Floats,
    coefficients: Floats,
    properties: Mapping[str, Any],
    basis: Basis = STANDARD,
    charge: int = 0,
) -> Density:
    """Build a Density from a file's arrays, of shapes (atoms,), (atoms, 3) and (functions,)."""
    if atomic_numbers.ndim != 1 or not len(atomic_numbers):
        raise InputError(f"{name!r} needs a flat list of atomic numbers")
    if positions_angstrom.shape != (len(atomic_numbers), 3):
        raise InputError(f"{name!r} needs three coordinates for each of its atoms")
    if not (np.isfinite(positions_angstrom).all() and np.isfinite(coefficients).all()):
        raise InputError(f"{name!r} holds a number that is not finite")
    if properties.get("forces") is not None and not np.isfinite(properties["forces"]).all():
        raise InputError(f"{name!r} holds a force that is not finite")
    basis.scope("its density basis").check(Molecule(name, atomic_numbers, positions_angstrom))
    molecule = Molecule(name, atomic_numbers.astype(np.int64), positions_angstrom, charge)
    details = dict(properties)
    outside = details.pop("surroundings", None)
    density = Density(molecule, coefficients.astype(np.float64), basis=basis, surroundings=outside)
    return density.having(**details)
