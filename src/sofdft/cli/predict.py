"""``sofdft predict``."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sofdft.cli import console, options
from sofdft.cli.properties import Charged, Charges, write_potential
from sofdft.errors import InputError, SofdftError
from sofdft.machine import limit_threads
from sofdft.process import SOME_FAILED, print_message, quick_imports

if TYPE_CHECKING:
    from sofdft.arrays import Floats
    from sofdft.density.density import Density
    from sofdft.molecule.molecule import Failure, Molecule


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
) -> None:
    """Predict ground-state densities (PBE/6-31G(2df,p)) from geometries alone.

    The exit status is 0 if all went well, 1 if some molecules failed or did not converge and the
    rest were written, and 2 if nothing was.
    """
    limit_threads(threads)
    from sofdft.density.store import write_densities
    from sofdft.model.header import read_header

    wanted = Charges(charges, esp_charges, bool(output and options.takes_charges(output, inputs)))
    if forces and wanted.filed:
        raise InputError(f"{output} cannot hold forces: choose a name that ends in .h5 or .jsonl")
    if output and options.labels_in(output):
        raise InputError(f"{output} holds Kohn-Sham labels: choose another name, or delete it")
    model = "strong" if forces and model is None else model
    nothing = "no molecule was predicted" + (f", so {output} was not written" if output else "")
    table = bool(wanted.columns or not output)
    report = _Report(table, wanted, cube, spacing, averages, plot, potential, nothing)
    # Input that is of no use is refused before PyTorch is loaded.
    header = read_header(model)
    records = map(wanted.admit, options.molecules(inputs, smiles, unit, header.scope, charge))
    refused, first = report.until_usable(records)
    for folder in filter(None, (output and output.parent, cube, plot, potential)):
        options.check_writable(folder)

    with quick_imports():
        from sofdft.model.model_file import load_model

    loaded = load_model(model, device)
    if forces:
        loaded.require("forces")
    results = report.watch(loaded.stream(chain([first], records), forces))
    if output and wanted.filed:
        wanted.write(output, results)
    elif output:
        write_densities(
            output, chain(refused, (density for density, _ in results)), loaded.settings
        )
    else:
        for _ in results:
            if not (report.read or cube or plot or potential):
                break
    if output or set(report.counts) != {"predicted"}:
        summary = ", ".join(f"{count} {what}" for what, count in report.counts.items())
        print_message(summary + (f": {output}" if output else ""))
    if report.counts["failed"] or report.counts["unconverged"]:
        raise typer.Exit(SOME_FAILED)


@dataclass
class _Report:
    """Tells the user of each result as it comes, and writes its files."""

    table: bool
    charges: Charges
    cube: Path | None
    spacing: float
    averages: bool
    plot: Path | None
    potential: Path | None
    nothing: str
    read: bool = True  # whether anything still reads the table
    counts: Counter[str] = field(default_factory=Counter)
    names: options.FileNames = field(default_factory=options.FileNames)

    def until_usable(
        self, records: Iterator["Molecule | Failure"]
    ) -> tuple[list["Failure"], "Molecule"]:
        """Take the failures that come first, and the molecule after them."""
        from sofdft.molecule.molecule import Failure

        refused: list[Failure] = []
        for record in records:
            if not isinstance(record, Failure):
                return refused, record
            refused.append(record)
            self._fail(record)
        raise InputError(self.nothing)

    def watch(self, results: Iterable["Density | Failure"]) -> Iterator[Charged]:
        from sofdft.molecule.molecule import Failure

        for result in console.progress(results, "predicting"):
            charges = None
            if isinstance(result, Failure):
                self._fail(result)
            else:
                try:
                    charges = self._show(result)
                    self._write(result)
                except (SofdftError, MemoryError) as error:
                    self._fail(Failure.of(result.molecule, str(error) or "out of memory"))
            yield result, charges
        if not self.counts["predicted"]:
            raise InputError(self.nothing)

    def _fail(self, failure: "Failure") -> None:
        self.counts["failed"] += 1
        print_message(f"failed: {failure.reason}")

    def _show(self, density: "Density") -> "Floats | None":
        """Give any charges for a file: shape (atoms,)."""
        fields = _fields(density)
        if self.table and not self.counts["predicted"]:
            self.read &= console.row(*fields, *self.charges.columns)
        self.counts.update(["predicted", *density.doubts])
        for doubt in density.doubts.values():
            print_message(f"warning: {doubt}")
        listed, charges = self.charges.of(density)
        if self.table:
            self.read &= console.row(*fields.values(), *listed)
        return charges

    def _write(self, density: "Density") -> None:
        if not (self.cube or self.plot or self.potential):
            return
        stem = self.names.take(density.molecule.name)
        if self.cube:
            density.write_cube(self.cube / f"{stem}.cube", self.spacing, self.averages)
        if self.plot:
            from sofdft.pictures import portrait, style

            style.save(portrait.draw(density), self.plot / f"{stem}.png")
        if self.potential:
            write_potential(density, self.potential, stem, self.spacing)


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
    fields |= {key: f"{known[key]:.2e}" if key in known else "" for key in ERROR_BARS["l2"]}
    bounds = (bound for _, bound in ERROR_BARS.values() if bound in known.keys() - fields.keys())
    fields |= {bound: f"{known[bound]:.3g}" for bound in bounds}
    fields |= {"unfamiliar": yes_no[density.unfamiliar], "converged": yes_no[density.converged]}
    fields |= {"steps": density.steps, "seconds": f"{density.seconds:.3f}"}
    if density.forces is not None:
        fields[FORCES] = " ".join(f"{component:z.6f}" for component in density.forces.ravel())
    return fields
