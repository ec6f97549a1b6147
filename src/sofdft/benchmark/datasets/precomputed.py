"""Label sets that are computed once and then handed out: adding to one, using it, checking it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from sofdft.arrays import Floats
from sofdft.density.density import Density
from sofdft.density.matching import References
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities, read_settings, write_densities, write_packed
from sofdft.errors import CalculationError, InputError
from sofdft.files import write_csv
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import Request, label

# Rounding to this step moves a QM9 density by 1e-5 in L2, a tenth of the fast solver's own error.
ROUNDING = 2.0**-20
# Another processor may end the SCF a cycle sooner or later. These bounds allow for that.
L2_TOLERANCE, ENERGY_TOLERANCE_HARTREE = 5e-4, 2e-4


def ship(
    shard: Path,
    target: Path,
    drawn: Sequence[Path] = (),
    split: str = "test",
    start: int = 0,
    stop: int = 0,
    training_bits: int | None = None,
) -> None:
    """Add a shard to a label set. A set only grows: a file that is there stays as it is.

    Args:
        drawn: The catalogue, if a recipe drew it. Its geometries ``start`` up to ``stop`` go along.
        training_bits: The binary places that a training label keeps, if not those of the others.
    """
    if target.exists():
        return
    for catalogue in drawn:
        write_xyz(target.with_suffix(".xyz.xz"), read_catalogue(catalogue, start, stop))
    content = read_densities(shard)
    step = 2.0**-training_bits if training_bits and split == "train" else ROUNDING
    rounded = [
        replace(density, coefficients=_rounded(density.coefficients, step)).having(
            forces=None if density.forces is None else _rounded(density.forces, ROUNDING)
        )
        for density in content.densities
    ]
    records: list[Density | Failure] = [*rounded, *content.failures]
    settings = {**read_settings(shard), "rounding": step}
    if step == ROUNDING:
        write_densities(target, records, settings)
    else:
        write_packed(target, records, settings, step)


def _rounded(values: Floats, step: float) -> Floats:
    return np.round(values / step) * step + 0.0  # a zero's sign would cost space


def reuse(
    molecules: Iterable[Molecule],
    shipped: Sequence[Path],
    output: Path,
    forces: bool = False,
    responses: bool = False,
) -> None:
    """Write the molecules' labels, or their recorded failures, from a set's files."""
    content = read_densities(*shipped)
    references, failures = References(content.densities), {f.name: f for f in content.failures}
    placed = defaultdict(list)
    for density in content.densities:
        if responses and density.surroundings:
            placed[density.molecule.name].append(density)

    def find(molecule: Molecule) -> list[Density | Failure]:
        if molecule.name in failures:
            return [failures[molecule.name]]
        try:
            found = references.find(molecule)
            if forces and found.forces is None:
                raise InputError("the one there lacks forces")
            if responses and found.molecule.name not in placed:
                raise InputError("the one there lacks responses")
            return [found, *placed[found.molecule.name]]
        except InputError as error:
            raise InputError(
                f"{shipped[0].parent} has no label for {molecule.name}: {error}. "
                "To compute labels anew, set labels.precomputed to null"
            ) from error

    sources = {path.name: read_settings(path) for path in shipped}
    solvers = " and ".join(sorted({str(settings.get("solver")) for settings in sources.values()}))
    settings = {**content.settings, "solver": solvers, "precomputed": sources}
    write_densities(output, chain.from_iterable(map(find, molecules)), settings)


def spot_check(
    labels: Sequence[Density], count: int, seed: int, memory_bytes: int, steps: Sequence[float] = ()
) -> Iterator[dict[str, Any]]:
    """Recompute a seeded sample of labels, yield the differences, and raise at a mismatch.

    Args:
        steps: What each label was rounded to. The error of that adds to the solver's in quadrature.
    """
    for index in np.random.default_rng(seed).permutation(len(labels))[:count]:
        stored = labels[index]
        name, request = stored.molecule.name, Request(surroundings=stored.surroundings)
        fresh = label(stored.molecule, FastSolver(), memory_bytes, request)
        if isinstance(fresh, Failure):
            raise CalculationError(f"a precomputed label cannot be recomputed: {fresh.reason}")
        density_error = l2_error(stored, fresh)
        ours, theirs = (one.properties["total_energy_hartree"] for one in (stored, fresh))
        noise = steps[index] * np.sqrt(len(stored.coefficients) / 12) if steps else 0.0
        allowed = np.hypot(L2_TOLERANCE, noise)
        if density_error > allowed or abs(ours - theirs) > ENERGY_TOLERANCE_HARTREE:
            raise CalculationError(
                f"the precomputed label of {name} differs from a new one by {density_error:.1e} "
                f"in L2 and {ours - theirs:.1e} hartree; allowed are {allowed:.1e} and "
                f"{ENERGY_TOLERANCE_HARTREE:.0e}"
            )
        yield {"name": name, "l2_error": density_error, "energy_error_hartree": ours - theirs}


def write_spot_check(
    shards: list[Path], molecules: int, seed: int, mem_mb: int, table: Path
) -> None:
    labels, steps = list[Density](), list[float]()
    for shard in shards:
        labels += (densities := read_densities(shard).densities)
        sources = read_settings(shard)["precomputed"].values()
        steps += [max(source.get("rounding", 0.0) for source in sources)] * len(densities)
    rows = spot_check(labels, molecules, seed, mem_mb * 10**6, steps)
    write_csv(table, ("name", "l2_error", "energy_error_hartree"), rows)
