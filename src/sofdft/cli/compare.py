"""``sofdft compare``."""

from pathlib import Path
from statistics import fmean
from typing import Annotated

import typer

from sofdft.cli import console
from sofdft.errors import InputError
from sofdft.machine import limit_threads


def compare(
    predicted: Annotated[Path, typer.Argument(help="Densities to score: .h5 or .jsonl.")],
    reference: Annotated[Path, typer.Argument(help="Densities to score against: .h5 or .jsonl.")],
    threads: console.Threads = None,
) -> None:
    """Print the L2 error of each predicted density, and their mean.

    Molecules are paired by geometry, in any order. The exit status is 0 if all were compared,
    1 if some could not be, and 2 if none could.
    """
    limit_threads(threads)
    from sofdft.density.matching import References
    from sofdft.density.measures import l2_error
    from sofdft.density.records import Compatibility
    from sofdft.density.store import read_densities, stream_densities
    from sofdft.molecules.molecule import Failure

    known = read_densities(reference)
    for failure in known.failures:
        console.tell(f"warning: no reference from {failure.reason}")
    references, compatibility = References(known.densities), Compatibility()
    compatibility.add(known.settings, reference)

    errors: list[float] = []
    failed = 0
    for record in stream_densities([predicted], compatibility):
        if not isinstance(record, Failure):
            try:
                label = references.find(record.molecule)
            except InputError as error:
                record = Failure.of(record.molecule, f"{error} in {reference}")
        if isinstance(record, Failure):
            failed += 1
            console.tell(f"failed: {record.reason}")
            continue
        if not errors:
            console.row("name", "formula", "l2_error", "electron_error", "energy_error_hartree")
        if record.converged is False:
            console.tell(f"warning: {record.molecule.name} did not converge")
        errors.append(l2_error(record, label))
        ours, theirs = record.total_energy_hartree, label.total_energy_hartree
        console.row(
            record.molecule.name,
            record.molecule.formula,
            f"{errors[-1]:.3e}",
            f"{record.electrons - label.electrons:.3e}",
            "" if ours is None or theirs is None else f"{ours - theirs:.3e}",
        )
    if not errors:
        raise InputError(f"nothing in {predicted} could be compared with {reference}")
    console.row(f"mean of {len(errors)}", "", f"{fmean(errors):.3e}", "", "")
    if failed:
        raise typer.Exit(console.SOME_FAILED)
