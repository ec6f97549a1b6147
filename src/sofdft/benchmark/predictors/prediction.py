"""What scoring knows of any predictor: its results for a molecule, and their errors."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from sofdft.arrays import Floats
from sofdft.density import jsonl
from sofdft.density.density import Density
from sofdft.density.measures import POTENTIAL, all_errors, potential_error
from sofdft.density.records import FORCES, Compatibility
from sofdft.density.store import format_of, stream_densities
from sofdft.errors import InputError
from sofdft.formats.text import decode_lines
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.molecule.surroundings import Surroundings

DIPOLE, FORCE = "dipole_error_debye", "force_error_hartree_per_bohr"
_SHAPES = {"charges": (-1,), "dipole_debye": (3,), FORCES: (-1, 3)}  # -1 for the atoms


@dataclass(frozen=True, eq=False)
class Prediction:
    """A density, or else atomic charges and a dipole; and any energy, forces and times.

    Attributes:
        arrays: ``charges`` (atoms,) in e, ``dipole_debye`` (3,) about the centre of nuclear charge,
            and ``forces_hartree_per_bohr`` (atoms, 3), as far as it has them.
        properties: As a density's.
    """

    molecule: Molecule
    density: Density | None = None
    arrays: dict[str, Floats] = field(default_factory=dict)
    properties: dict[str, Any] = field(default_factory=dict)
    surroundings: Surroundings | None = None

    @classmethod
    def of(cls, density: Density) -> "Prediction":
        arrays = {} if density.forces is None else {FORCES: density.forces}
        return cls(density.molecule, density, arrays, density.properties, density.surroundings)

    def errors(self, label: Density, on_grid: bool = True) -> dict[str, Any]:
        """Give every measure that it and the label allow. Only a density's energy is comparable."""
        found: dict[str, Any] = {}
        if self.density:
            found |= all_errors(self.density, label, on_grid)
            found["electron_error"] = self.density.electrons - self.molecule.electrons
            ours, theirs = self.density.total_energy_hartree, label.total_energy_hartree
            found["energy_error_hartree"] = (
                None if ours is None or theirs is None else ours - theirs
            )
        if (charges := self.arrays.get("charges")) is not None:
            centres = label.molecule.positions_bohr
            found[POTENTIAL] = potential_error(lambda at: 1 / cdist(at, centres) @ charges, label)
        if "dipole_debye" in self.arrays:
            found[DIPOLE] = np.linalg.norm(self.arrays["dipole_debye"] - label.dipole)
        if FORCES in self.arrays and label.forces is not None:
            found[FORCE] = abs(self.arrays[FORCES] - label.forces).mean()
        return found


@dataclass(frozen=True)
class Placed(Failure):
    """A failure whose geometry is known, so that it is paired as a prediction is."""

    molecule: Molecule
    surroundings: None = None


def read_predictions(*paths: Path) -> Iterator[Prediction | Failure]:
    """Yield the files' predictions, and the failures that they record.

    Raises:
        InputError: A line cannot be read, or its density is of another level or basis.
    """
    compatibility = Compatibility()
    for path in paths:
        if format_of(path) is not jsonl:
            stored = stream_densities([path], compatibility)
            yield from (Prediction.of(one) if isinstance(one, Density) else one for one in stored)
            continue
        with path.open("rb") as file:
            for number, line in enumerate(decode_lines(file), 1):
                try:
                    yield from [_decoded(line, compatibility)] if line.strip() else []
                except (KeyError, TypeError, ValueError) as error:
                    cause = f"the key {error} is missing" if type(error) is KeyError else error
                    raise InputError(f"{path}, line {number}: {cause}") from None


def _decoded(line: str, compatibility: Compatibility) -> Prediction | Failure:
    given = json.loads(line)
    if "reason" in given:
        told = str(given["name"]), str(given["reason"])
        return Placed(*told, _molecule(given)) if "positions_angstrom" in given else Failure(*told)
    if "coefficients" in given:
        density, settings = jsonl.decode(line)
        compatibility.add(settings, "it")
        return Prediction.of(density)
    molecule = _molecule(given)
    arrays = {key: np.array(given[key], float) for key in _SHAPES if key in given}
    for key, array in arrays.items():
        if array.shape != (shape := tuple(molecule.atoms if n < 0 else n for n in _SHAPES[key])):
            raise InputError(f"{key!r} must have the shape {shape}, not {array.shape}")
    if not arrays and "total_energy_hartree" not in given:
        raise InputError(f"it has none of the keys coefficients, {', '.join(_SHAPES)} and reason")
    return Prediction(molecule, None, arrays, jsonl.single_values(given))


def _molecule(given: dict[str, Any]) -> Molecule:
    atoms = given["atomic_numbers"], np.reshape(given["positions_angstrom"], (-1, 3))
    return Molecule(str(given["name"]), *atoms, given.get("charge", 0))
