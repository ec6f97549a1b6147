"""``sofdft label``."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sofdft.cli import console, options
from sofdft.cli.properties import Charged, Charges, write_potential
from sofdft.errors import InputError, SofdftError
from sofdft.machine import limit_threads
from sofdft.process import SOME_FAILED, tell

if TYPE_CHECKING:
    from sofdft.arrays import Floats
    from sofdft.density.density import Density
    from sofdft.molecules.molecule import Failure


def label(
    inputs: options.Inputs = None,
    *,
    smiles: options.Smiles = None,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            dir_okay=False,
            help="Densities as .h5 or .jsonl, or ESP charges as .mol2 or .sdf.",
        ),
    ],
    solver: Annotated[
        Literal["fast", "reference"],
        typer.Option(help="'reference' is unmodified PySCF at the published settings."),
    ] = "fast",
    memory: Annotated[str, typer.Option(help="Memory to stay within.")] = "4G",
    esp_charges: options.EspCharges = False,
    potential: options.Potential = None,
    unit: options.Unit = "angstrom",
    threads: console.Threads = None,
) -> None:
    """Compute Kohn-Sham reference densities (PBE/6-31G(2df,p)).

    An interrupted run goes on where it stopped. The exit status is 0 if all molecules were
    labelled, 1 if some failed and the rest were written, and 2 if nothing was.
    """
    limit_threads(threads)
    from sofdft.density.density import CUBE_SPACING
    from sofdft.molecules.molecule import Failure
    from sofdft.reference.journal import Journal
    from sofdft.reference.label import SOLVERS, admit, label_settings, write_labels
    from sofdft.reference.label import label as label_one
    from sofdft.reference.memory import parse_size

    wanted = Charges(False, esp_charges, options.takes_charges(output, inputs))
    memory_bytes = parse_size(memory)
    chosen = SOLVERS[solver]()
    read = options.molecules(inputs, smiles, unit, chosen.basis.scope(f"the solver {solver!r}"))
    done = Journal(output, label_settings(chosen))
    records = [one if one in done else admit(one, chosen, memory_bytes) for one in read]
    failures = [record for record in records if isinstance(record, Failure)]
    for failure in failures:
        tell(f"failed: {failure.reason}")
    refused, names, incomplete = set(failures), options.FileNames(), []

    def show(density: "Density") -> "Floats | None":
        charges = None
        try:
            more, charges = wanted.of(density)
            console.row(*fields(density), *more)
            if potential:
                write_potential(density, potential, names.take(density.molecule.name), CUBE_SPACING)
        except (SofdftError, MemoryError) as error:
            incomplete.append(Failure.of(density.molecule, str(error) or "out of memory"))
            tell(f"failed: {incomplete[-1].reason}")
        return charges

    def watch(results: Iterator["Density | Failure"]) -> Iterator[Charged]:
        ticking = console.progress(results, "labelling", len(records))
        for result, record in zip(ticking, records, strict=True):
            charges = None
            if not (isinstance(result, Failure) or isinstance(record, Failure)):
                result = replace(result, molecule=record)  # the journal keeps no names or bonds
                charges = show(result)
            elif isinstance(result, Failure) and result not in refused:
                failures.append(result)
                tell(f"failed: {result.reason}")
            yield result, charges
        if len(failures) == len(records):
            raise InputError(f"no molecule was labelled, so {output} was not written")

    if len(failures) < len(records):
        if potential:
            options.check_writable(potential)
        console.row(*COLUMNS, *wanted.columns)
    if wanted.filed:
        results = done.results(
            records, lambda new: (label_one(m, chosen, memory_bytes) for m in new)
        )
        wanted.write(output, list(watch(results)))
        done.delete()
    else:
        write_labels(records, output, chosen, memory_bytes, lambda own: (r for r, _ in watch(own)))
    tell(f"{len(records) - len(failures)} labelled, {len(failures)} failed: {output}")
    if failures or incomplete:
        raise typer.Exit(SOME_FAILED)


COLUMNS = ("name", "formula", "total_energy_hartree", "scf_cycles", "seconds")


def fields(label: "Density") -> tuple[object, ...]:
    """Give a label's row under ``COLUMNS``."""
    name, formula = label.molecule.name, label.molecule.formula
    energy, seconds = f"{label.total_energy_hartree:.6f}", f"{label.seconds:.1f}"
    return name, formula, energy, label.scf_cycles, seconds
