"""Label sets that are computed once and then handed out: adding to one, using it, checking it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sofdft.density.density import Density
from sofdft.density.matching import References
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities, read_settings, write_densities
from sofdft.errors import CalculationError, InputError
from sofdft.files import write_csv
from sofdft.molecules.molecule import Failure, Molecule
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import label

# Rounding to this step makes a shard a third the size. It moves a QM9 density by 1e-5 in L2,
# a tenth of the fast solver's own error.
ROUNDING = 2.0**-20
# Another processor may end the SCF a cycle sooner or later. These bounds allow for that.
L2_TOLERANCE, ENERGY_TOLERANCE_HARTREE = 5e-4, 2e-4


def ship(shard: Path, target: Path) -> None:
    """Add a shard to a label set. A set only grows: a file that is there stays as it is."""
    if target.exists():
        return
    content = read_densities(shard)
    rounded = [
        replace(density, coefficients=np.round(density.coefficients / ROUNDING) * ROUNDING)
        for density in content.densities
    ]
    settings = {**read_settings(shard), "rounding": ROUNDING}
    write_densities(target, [*rounded, *content.failures], settings)


def reuse(molecules: Iterable[Molecule], shipped: Sequence[Path], output: Path) -> None:
    """Write the molecules' labels, or their recorded failures, from a set's files."""
    content = read_densities(*shipped)
    references, failures = References(content.densities), {f.name: f for f in content.failures}

    def find(molecule: Molecule) -> Density | Failure:
        try:
            return failures.get(molecule.name) or references.find(molecule)
        except InputError as error:
            raise InputError(
                f"{shipped[0].parent} has no label for {molecule.name}: {error}. "
                "To compute labels anew, set labels.precomputed to null"
            ) from error

    sources = {path.name: read_settings(path) for path in shipped}
    solvers = " and ".join(sorted({str(settings.get("solver")) for settings in sources.values()}))
    settings = {**content.settings, "solver": solvers, "precomputed": sources}
    write_densities(output, map(find, molecules), settings)


def spot_check(
    labels: Sequence[Density], count: int, seed: int, memory_bytes: int
) -> Iterator[dict[str, Any]]:
    """Recompute a seeded sample of labels, yield the differences, and raise at a mismatch."""
    for index in np.random.default_rng(seed).permutation(len(labels))[:count]:
        stored = labels[index]
        name, fresh = stored.molecule.name, label(stored.molecule, FastSolver(), memory_bytes)
        if isinstance(fresh, Failure):
            raise CalculationError(f"a precomputed label cannot be recomputed: {fresh.reason}")
        density_error = l2_error(stored, fresh)
        ours, theirs = (one.properties["total_energy_hartree"] for one in (stored, fresh))
        if density_error > L2_TOLERANCE or abs(ours - theirs) > ENERGY_TOLERANCE_HARTREE:
            raise CalculationError(
                f"the precomputed label of {name} differs from a new one by {density_error:.1e} "
                f"in L2 and {ours - theirs:.1e} hartree; allowed are {L2_TOLERANCE:.0e} and "
                f"{ENERGY_TOLERANCE_HARTREE:.0e}"
            )
        yield {"name": name, "l2_error": density_error, "energy_error_hartree": ours - theirs}


def write_spot_check(
    shards: list[Path], molecules: int, seed: int, mem_mb: int, table: Path
) -> None:
    rows = spot_check(read_densities(*shards).densities, molecules, seed, mem_mb * 10**6)
    write_csv(table, ("name", "l2_error", "energy_error_hartree"), rows)
