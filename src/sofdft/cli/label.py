"""``sofdft label``."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sofdft.cli import console, options
from sofdft.cli.properties import Charges, write_charges, write_potential
from sofdft.errors import InputError, SofdftError
from sofdft.files import set_aside
from sofdft.machine import limit_threads
from sofdft.process import SOME_FAILED, print_message

if TYPE_CHECKING:
    from sofdft.density.density import Density
    from sofdft.formats.write import Charged
    from sofdft.molecule.molecule import Failure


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
    charge: options.Charge = None,
    forces: Annotated[bool, typer.Option("--forces", help="Store the nuclei's forces.")] = False,
    field: options.Field = None,
    point_charges: options.PointCharges = None,
    solvent: options.Solvent = None,
    esp_charges: options.EspCharges = False,
    potential: options.Potential = None,
    colour_range: options.ColourRange = None,
    unit: options.Unit = "angstrom",
    threads: console.Threads = None,
) -> None:
    """Compute Kohn-Sham reference densities (PBE/6-31G(2df,p)).

    It takes closed-shell molecules and ions of H, B, C, N, O, F, Na, Si, P, S, Cl, K, Br and I.

    An interrupted run goes on where it stopped. The exit status is 0 if all molecules were
    labelled, 1 if some failed and the rest were written, and 2 if nothing was.
    """
    limit_threads(threads)
    from sofdft.density.density import CUBE_SPACING
    from sofdft.molecule.molecule import Failure
    from sofdft.reference import label as labelling
    from sofdft.reference.memory import parse_size

    wanted = Charges(False, esp_charges, options.takes_charges(output, inputs))
    memory_bytes = parse_size(memory)
    if forces and wanted.filed:
        raise InputError(f"{output} cannot hold forces: choose a name that ends in .h5 or .jsonl")
    options.check_colours(colour_range, potential)
    outside = options.surroundings(field, point_charges, solvent, unit)
    chosen, request = labelling.SOLVERS[solver](), labelling.Request(forces, outside)
    scope = chosen.basis.scope(f"the solver {solver!r}", ions=True)
    done = labelling.journal_of(output, chosen, request)
    records = [
        one if one in done else labelling.admit(one, chosen, memory_bytes, request)
        for one in map(wanted.admit, options.molecules(inputs, smiles, unit, scope, charge))
    ]
    failures = [record for record in records if isinstance(record, Failure)]
    for failure in failures:
        print_message(f"failed: {failure.reason}")
    refused, names, incomplete = set(failures), options.FileNames(), []

    labelled = set[tuple[bytes, object]]()

    def show(density: "Density") -> "Charged | None":
        charges = None
        for doubt in density.doubts.values():
            print_message(f"warning: {doubt}")
        try:
            more, charges = wanted.of(density)
            console.row(*fields(density), *more)
            if potential:
                stem = names.take(density.molecule.name)
                write_potential(density, potential, stem, CUBE_SPACING, colour_range)
        except (SofdftError, MemoryError) as error:
            incomplete.append(Failure.of(density.molecule, str(error) or "out of memory"))
            print_message(f"failed: {incomplete[-1].reason}")
        return charges

    def watch(
        results: Iterator["Density | Failure"],
    ) -> Iterator[tuple["Density | Failure", "Charged | None"]]:
        for result in console.progress(results, "labelling", len(records)):
            charges = None
            if not isinstance(result, Failure):
                charges = show(result)
                labelled.add((result.molecule.digest, outside))
            elif result not in refused:
                failures.append(result)
                print_message(f"failed: {result.reason}")
            yield result, charges
        if len(failures) == len(records):
            raise InputError(f"no molecule was labelled, so {output} was not written")
        if options.labels_in(output) - labelled:
            print_message(f"{output} held other labels, which are now in {set_aside(output)}")

    if len(failures) < len(records):
        if potential:
            options.check_writable(potential)
        console.row(*COLUMNS, *["solvation_energy_kcal"] * bool(solvent), *wanted.columns)
    if wanted.filed:
        results = labelling.resumed_labels(records, done, chosen, memory_bytes, request)
        write_charges(output, [charged for _, charged in watch(results)])
        done.delete()
    else:
        labelling.write_labels(
            records,
            output,
            chosen,
            memory_bytes,
            lambda results: (r for r, _ in watch(results)),
            request,
        )
    print_message(f"{len(records) - len(failures)} labelled, {len(failures)} failed: {output}")
    if failures or incomplete:
        raise typer.Exit(SOME_FAILED)


COLUMNS = ("name", "formula", "total_energy_hartree", "scf_cycles", "seconds")


def fields(label: "Density") -> tuple[object, ...]:
    """Give a label's row under ``COLUMNS``."""
    name, formula = label.molecule.name, label.molecule.formula
    energy, seconds = f"{label.total_energy_hartree:.6f}", f"{label.seconds:.1f}"
    gain = "" if label.solvation_energy_kcal is None else f"{label.solvation_energy_kcal:z.2f}"
    return name, formula, energy, label.scf.cycles, seconds, *[gain] * bool(label.solvent)
