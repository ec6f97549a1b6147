"""``sofdft compare``."""

from pathlib import Path
from statistics import fmean
from typing import Annotated

import typer

from sofdft.cli import console
from sofdft.errors import InputError
from sofdft.machine import limit_threads
from sofdft.process import SOME_FAILED, print_message


def compare(
    predicted: Annotated[Path, typer.Argument(help="Densities to score: .h5 or .jsonl.")],
    reference: Annotated[Path, typer.Argument(help="Densities to score against: .h5 or .jsonl.")],
    floor: Annotated[
        bool,
        typer.Option("--floor", help="Add what the basis fit itself loses. It takes an SCF each."),
    ] = False,
    memory: Annotated[str, typer.Option(help="For those SCFs to stay within.")] = "4G",
    threads: console.Threads = None,
) -> None:
    """Print the errors of each predicted density, and their means.

    Molecules are paired by geometry, in any order. The exit status is 0 if all were compared,
    1 if some could not be, and 2 if none could.
    """
    limit_threads(threads)
    from sofdft.density.matching import References
    from sofdft.density.measures import MEASURES, POTENTIAL, all_errors
    from sofdft.density.records import Compatibility
    from sofdft.density.store import read_densities, stream_densities
    from sofdft.molecule.molecule import Failure
    from sofdft.reference.floor import fit_errors
    from sofdft.reference.label import SCF_ERRORS
    from sofdft.reference.memory import parse_size

    memory_bytes = parse_size(memory)
    floors = [f"floor_{key}" for key in MEASURES if floor]
    columns = ["l2_error", "electron_error", "energy_error_hartree", *MEASURES[1:], *floors]
    columns.append(POTENTIAL)
    known = read_densities(reference)
    for failure in known.failures:
        print_message(f"warning: no reference from {failure.reason}")
    references, compatibility = References(known.densities), Compatibility()
    compatibility.add(known.settings, reference)

    rows: list[dict[str, float]] = []
    failed = 0
    for record in console.progress(stream_densities([predicted], compatibility), "comparing"):
        if not isinstance(record, Failure):
            try:
                label = references.find(record.molecule, record.surroundings)
                row = all_errors(record, label)
            except InputError as error:
                record = Failure.of(record.molecule, f"{error} in {reference}")
            except MemoryError:
                record = Failure.of(record.molecule, "out of memory")
        if isinstance(record, Failure):
            failed += 1
            print_message(f"failed: {record.reason}")
            continue
        read = bool(rows) or console.row("name", "formula", *columns)
        if record.converged is False:
            print_message(f"warning: {record.molecule.name} did not converge")
        row["electron_error"] = record.electrons - label.electrons
        ours, theirs = record.total_energy_hartree, label.total_energy_hartree
        if ours is not None and theirs is not None:
            row["energy_error_hartree"] = ours - theirs
        try:
            lost = (
                fit_errors(label.molecule, label.basis, memory_bytes, label.surroundings)
                if floor
                else {}
            )
        except SCF_ERRORS as error:
            lost, failed = {}, failed + 1
            print_message(f"failed: the floor of {Failure.of(label.molecule, error).reason}")
        rows.append(row | {f"floor_{key}": value for key, value in lost.items()})
        fields = record.molecule.name, record.molecule.formula, *_fields(rows[-1], columns)
        if not (read and console.row(*fields)):
            break
    if not rows:
        raise InputError(f"nothing in {predicted} could be compared with {reference}")
    whole = (key for key in (*MEASURES, *floors, POTENTIAL) if all(key in row for row in rows))
    means = {key: fmean(row[key] for row in rows) for key in whole}
    console.row(f"mean of {len(rows)}", "", *_fields(means, columns))
    if failed:
        raise typer.Exit(SOME_FAILED)


def _fields(row: dict[str, float], columns: list[str]) -> list[str]:
    return [f"{row[key]:.3e}" if key in row else "" for key in columns]
