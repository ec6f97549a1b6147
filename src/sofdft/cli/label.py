"""``sofdft label``."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sofdft.cli import console, options
from sofdft.errors import InputError
from sofdft.machine import limit_threads
from sofdft.process import SOME_FAILED, tell

if TYPE_CHECKING:
    from sofdft.density.density import Density
    from sofdft.molecules.molecule import Failure


def label(
    inputs: options.Inputs,
    output: Annotated[
        Path, typer.Option("--output", "-o", dir_okay=False, help="A .h5 or .jsonl file.")
    ],
    solver: Annotated[
        Literal["fast", "reference"],
        typer.Option(help="'reference' is unmodified PySCF at the published settings."),
    ] = "fast",
    memory: Annotated[str, typer.Option(help="Memory to stay within.")] = "4G",
    unit: options.Unit = "angstrom",
    threads: console.Threads = None,
) -> None:
    """Compute Kohn-Sham reference densities (PBE/6-31G(2df,p)).

    An interrupted run goes on where it stopped. The exit status is 0 if all molecules were
    labelled, 1 if some failed and the rest were written, and 2 if nothing was.
    """
    limit_threads(threads)
    from sofdft.density.store import format_of
    from sofdft.molecules.molecule import Failure
    from sofdft.molecules.read import read_records
    from sofdft.reference.journal import Journal
    from sofdft.reference.label import SOLVERS, admit, label_settings, write_labels
    from sofdft.reference.memory import parse_size

    format_of(output)
    memory_bytes = parse_size(memory)
    chosen = SOLVERS[solver]()
    read = read_records(inputs, unit, chosen.basis.scope(f"the solver {solver!r}"))
    done = Journal(output, label_settings(chosen))
    records = [one if one in done else admit(one, chosen, memory_bytes) for one in read]
    failures = [record for record in records if isinstance(record, Failure)]
    for failure in failures:
        tell(f"failed: {failure.reason}")
    refused = set(failures)

    def watch(results: Iterator["Density | Failure"]) -> Iterator["Density | Failure"]:
        for result in console.progress(results, "labelling", len(records)):
            if not isinstance(result, Failure):
                console.row(*fields(result))
            elif result not in refused:
                failures.append(result)
                tell(f"failed: {result.reason}")
            yield result
        if len(failures) == len(records):
            raise InputError(f"no molecule was labelled, so {output} was not written")

    if len(failures) < len(records):
        console.row(*COLUMNS)
    write_labels(records, output, chosen, memory_bytes, watch)
    tell(f"{len(records) - len(failures)} labelled, {len(failures)} failed: {output}")
    if failures:
        raise typer.Exit(SOME_FAILED)


COLUMNS = ("name", "formula", "total_energy_hartree", "scf_cycles", "seconds")


def fields(label: "Density") -> tuple[object, ...]:
    """Give a label's row under ``COLUMNS``."""
    name, formula = label.molecule.name, label.molecule.formula
    energy, seconds = f"{label.total_energy_hartree:.6f}", f"{label.seconds:.1f}"
    return name, formula, energy, label.scf_cycles, seconds
