"""``sofdft predict``."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sofdft.cli import console, options
from sofdft.cli.properties import Charges, write_charges
from sofdft.errors import InputError
from sofdft.machine import limit_threads, usable_cores
from sofdft.process import SOME_FAILED, print_message, quick_imports

if TYPE_CHECKING:
    from sofdft.cli.prediction import Outcome
    from sofdft.density.density import Density
    from sofdft.formats.reader import Read
    from sofdft.molecule.molecule import Failure


def predict(
    inputs: options.Inputs = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            dir_okay=False,
            help="In place of the table: densities as .h5 or .jsonl, or charges as .mol2 or .sdf.",
        ),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE",
            help="The model. 'strong' gives energies too.",
            show_default="'default', or with --forces 'strong'",
        ),
    ] = None,
    cube: Annotated[
        Path | None,
        typer.Option(metavar="DIR", file_okay=False, help="Write a Gaussian cube file for each."),
    ] = None,
    spacing: Annotated[
        float, typer.Option(min=0.01, max=2.0, help="Of the cube files' points, in bohr.")
    ] = 0.2,
    averages: Annotated[
        bool,
        typer.Option(
            "--averages", help="Fill cubes with voxel averages, which sum to the electrons."
        ),
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="DIR", file_okay=False, help="Draw a picture of each.")
    ] = None,
    charges: Annotated[
        bool,
        typer.Option("--charges", help="Print the table with Hirshfeld charges, also with -o."),
    ] = False,
    esp_charges: options.EspCharges = False,
    potential: options.Potential = None,
    smiles: options.Smiles = None,
    charge: options.Charge = None,
    unit: options.Unit = "angstrom",
    device: options.Device = "cpu",
    threads: console.Threads = None,
    forces: Annotated[
        bool,
        typer.Option("--forces", help="Store the nuclei's forces, or print them."),
    ] = False,
    solvent: options.Solvent = None,
    field: options.Field = None,
    point_charges: options.PointCharges = None,
    colour_range: options.ColourRange = None,
    mol2: Annotated[
        Path | None,
        typer.Option(metavar="DIR", file_okay=False, help="Write each with its charges as a mol2."),
    ] = None,
) -> None:
    """Predict ground-state densities (PBE/6-31G(2df,p)) from geometries alone.

    The exit status is 0 if all went well, 1 if some molecules failed or did not converge and the
    rest were written, and 2 if nothing was.
    """
    limit_threads(threads)
    from sofdft.cli.prediction import Admission, Files, Prediction, holds_a_large_one
    from sofdft.cli.workers import in_order
    from sofdft.density.store import write_densities
    from sofdft.formats.reader import Reader
    from sofdft.model.header import read_header

    filed = bool(output and options.takes_charges(output, inputs))
    if forces and filed:
        raise InputError(f"{output} cannot hold forces: choose a name that ends in .h5 or .jsonl")
    if output and options.labels_in(output):
        raise InputError(f"{output} holds Kohn-Sham labels: choose another name, or delete it")
    if mol2:
        options.check_no_input_in(mol2, inputs)
    options.check_colours(colour_range, potential)
    outside = options.surroundings(field, point_charges, solvent, unit)
    wanted = Charges(charges, esp_charges, filed or bool(mol2))
    files = Files(cube, plot, potential, mol2, spacing, averages, colour_range)
    model = "strong" if forces and model is None else model
    nothing = "no molecule was predicted" + (f", so {output} was not written" if output else "")
    report = _Report(bool(wanted.columns or solvent or not output), wanted.columns, nothing)
    # Input that is of no use is refused before PyTorch is loaded.
    admit = Admission(Reader(unit, read_header(model).scope, charge), wanted, outside)
    refused, first = report.until_usable(map(admit, texts := options.texts(inputs, smiles)))
    for folder in filter(None, (output and output.parent, *files.folders)):
        options.check_writable(folder)

    with quick_imports():
        from sofdft.model.model_file import load_model

    loaded = load_model(model, device)
    loaded.require(*["forces"] * forces, *["surroundings"] * bool(outside))
    task, workers = Prediction(loaded, admit, forces, files), threads or usable_cores()
    chunks = task.chunks(chain([first], texts))
    with closing(
        in_order(task, chunks, workers if device == "cpu" else 1, holds_a_large_one)
    ) as done:
        outcomes = report.watch(chain.from_iterable(done))
        if output and filed:
            write_charges(output, (outcome.charged for outcome in outcomes))
        elif output:
            results = chain(refused, (outcome.result for outcome in outcomes))
            write_densities(output, results, loaded.settings)
        else:
            for _ in outcomes:
                if not (report.read or files.folders):
                    break
    if output or set(report.counts) != {"predicted"}:
        summary = ", ".join(f"{count} {what}" for what, count in report.counts.items())
        print_message(summary + (f": {output}" if output else ""))
    if report.counts["failed"] or report.counts["unconverged"]:
        raise typer.Exit(SOME_FAILED)


class _Report:
    """Tells the user of each result as it comes.

    Attributes:
        read: Whether anything still reads the table.
    """

    def __init__(self, table: bool, columns: tuple[str, ...], nothing: str) -> None:
        from sofdft.formats.reader import Remarks

        self._table, self._columns, self._nothing = table, columns, nothing
        self._remarks, self._reasons = Remarks(), set[str]()
        self.read, self.counts = True, Counter[str]()

    def until_usable(self, reads: Iterator["Read"]) -> tuple[list["Failure"], "Read"]:
        """Take the failures that come first, and the molecule after them."""
        from sofdft.molecule.molecule import Failure

        refused: list[Failure] = []
        for read in reads:
            if not isinstance(read.record, Failure):
                return refused, read
            refused.append(read.record)
            self._fail(read.record)
        raise InputError(self._nothing)

    def watch(self, outcomes: Iterable["Outcome"]) -> Iterator["Outcome"]:
        from sofdft.molecule.molecule import Failure

        for outcome in console.progress(outcomes, "predicting"):
            self._remarks.given(outcome.read)
            if isinstance(outcome.result, Failure):
                self._fail(outcome.result)
            else:
                self._show(outcome.result, outcome.fields)
            if outcome.failure:
                self._fail(outcome.failure)
            yield outcome
        if not self.counts["predicted"]:
            raise InputError(self._nothing)

    def _fail(self, failure: "Failure") -> None:
        self.counts["failed"] += 1
        print_message(f"failed: {failure.reason}")

    def _show(self, density: "Density", charges: list[str]) -> None:
        fields = _fields(density)
        if self._table and not self.counts["predicted"]:
            self.read &= console.row(*fields, *self._columns)
        self.counts.update(["predicted", *density.doubts])
        for doubt in density.doubts.values():
            print_message(f"warning: {doubt}")
        if (why := density.solvation.no_hydration) and why not in self._reasons:
            self._reasons.add(why)
            print_message(f"note: {density.molecule.name} gets no hydration free energy: {why}")
        if self._table:
            self.read &= console.row(*fields.values(), *(charges or [""] * len(self._columns)))


def _fields(density: "Density") -> dict[str, object]:
    """Give a row by its columns: the results, how far to trust them, and how they were found."""
    from sofdft.density.details import ERROR_BARS
    from sofdft.density.records import FORCES

    known, yes_no = density.properties, {True: "yes", False: "no", None: ""}
    fields: dict[str, object] = {
        "name": density.molecule.name,
        "formula": density.molecule.formula,
        "electrons": f"{density.electrons:.6f}",
        "dipole_debye": f"{(density.dipole @ density.dipole) ** 0.5:.3f}",
    }
    if density.total_energy_hartree is not None:
        fields["total_energy_hartree"] = f"{density.total_energy_hartree:.6f}"
    if density.solvent:
        energies = "solvation_energy_kcal", "hydration_free_energy_kcal"
        fields |= {key: f"{known[key]:z.2f}" if key in known else "" for key in energies}
    fields |= {key: f"{known[key]:.2e}" if key in known else "" for key in ERROR_BARS["l2"]}
    bounds = (bound for _, bound in ERROR_BARS.values() if bound in known.keys() - fields.keys())
    fields |= {bound: f"{known[bound]:.3g}" for bound in bounds}
    fields |= {"unfamiliar": yes_no[density.unfamiliar], "converged": yes_no[density.converged]}
    fields |= {"steps": density.steps, "seconds": f"{density.seconds:.3f}"}
    if density.forces is not None:
        fields[FORCES] = " ".join(f"{component:z.6f}" for component in density.forces.ravel())
    return fields
