"""``sofdft relax``."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sofdft.cli import console, options
from sofdft.cli.properties import Charges, write_charges
from sofdft.errors import InputError, SofdftError
from sofdft.machine import limit_threads, usable_cores
from sofdft.process import SOME_FAILED, print_message, quick_imports

if TYPE_CHECKING:
    from sofdft.formats.reader import Read, Reader, RecordText
    from sofdft.formats.write import Charged
    from sofdft.model.calculator import Calculator
    from sofdft.model.relaxation import RelaxationJournal, Relaxed
    from sofdft.molecule.molecule import Failure, Molecule

_Outcome = tuple["Read", "Relaxed | Failure", "Charged | None"]
FMAX, STEPS = 0.02, 1000  # eV/Å, and steps of L-BFGS
COLUMNS = (
    *("name", "formula", "converged", "steps", "largest_force_ev_per_angstrom"),
    *("energy_change_ev", "total_energy_hartree", "changed_bonds"),
)


def relax(
    inputs: options.Inputs = None,
    *,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            dir_okay=False,
            help="Geometries as .xyz, or with charges as .mol2 or .sdf.",
        ),
    ],
    model: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="A model that gives forces.")
    ] = "strong",
    fmax: Annotated[
        float, typer.Option(min=1e-4, help="The largest force that may be left, in eV/Å.")
    ] = FMAX,
    steps: Annotated[int, typer.Option(min=1, help="The most steps for a molecule.")] = STEPS,
    dispersion: Annotated[bool, typer.Option(help="Add D3(BJ) to the model's PBE.")] = True,
    counterpoise: Annotated[
        bool | None,
        typer.Option(help="Correct contacts for the small basis. By default, with dispersion."),
    ] = None,
    solvent: options.Solvent = None,
    esp_charges: Annotated[
        bool, typer.Option("--esp-charges", help="Write those of the last geometry, not RESP2's.")
    ] = False,
    smiles: options.Smiles = None,
    charge: options.Charge = None,
    unit: options.Unit = "angstrom",
    device: options.Device = "cpu",
    threads: console.Threads = None,
) -> None:
    """Move the atoms to the nearest minimum of the model's energy.

    An interrupted run goes on where it stopped. The exit status is 0 if all went well, 1 if some
    molecules failed, did not converge or changed their bonds, and 2 if nothing was written. Only
    those that failed are left out.
    """
    limit_threads(threads)
    from sofdft.cli.prediction import is_large
    from sofdft.cli.workers import in_order
    from sofdft.formats.catalogue import write_remarked
    from sofdft.formats.reader import Reader, Remarks
    from sofdft.model.header import read_header
    from sofdft.molecule.molecule import Failure

    if output.suffix.lower() not in (".xyz", ".mol2", ".sdf"):
        raise InputError(f"{output}: the name must end in .xyz, .mol2 or .sdf")
    options.check_no_input(output, inputs)
    wanted = Charges(False, esp_charges, filed=output.suffix.lower() != ".xyz")
    outside, header = options.surroundings(None, None, solvent, unit), read_header(model)
    reader, texts = Reader(unit, header.scope, charge), options.texts(inputs, smiles)
    options.check_writable(output.parent)
    with quick_imports():
        from sofdft.model.calculator import Calculator
        from sofdft.model.model_file import load_model
        from sofdft.model.relaxation import RelaxationJournal

    loaded = load_model(model, device)
    calculator = Calculator(loaded, dispersion, solvent=solvent, counterpoise=counterpoise)
    weights = hashlib.sha256(header.path.read_bytes()).hexdigest()
    settings = {"model": weights, "fmax": fmax, "steps": steps, "dispersion": dispersion}
    settings |= {"counterpoise": counterpoise}
    journal = RelaxationJournal(output, settings | (outside.as_json() if outside else {}))
    task = _Relaxation(reader, calculator, fmax, steps, journal, wanted)
    counts, remarks = Counter[str](), Remarks()

    def results(outcomes: Iterator[_Outcome]) -> Iterator[tuple["Relaxed", "Charged | None"]]:
        for read, end, charged in console.progress(outcomes, "relaxing"):
            remarks.given(read)
            if isinstance(end, Failure):
                counts["failed"] += 1
                print_message(f"failed: {end.reason}")
            else:
                _show(end, counts)
                yield end, charged and charged._replace(warning=end.remark)
        if not counts["relaxed"]:
            raise InputError(f"no molecule was relaxed, so {output} was not written")

    workers = (threads or usable_cores()) if device == "cpu" else 1
    with closing(in_order(task, texts, workers, is_large)) as done:
        if wanted.filed:
            write_charges(output, (charged for _, charged in results(done)))
        else:
            write_remarked(output, ((end.density.molecule, end.remark) for end, _ in results(done)))
    journal.delete()
    print_message(", ".join(f"{count} {what}" for what, count in counts.items()) + f": {output}")
    if counts.keys() - {"relaxed", "unfamiliar"}:
        raise typer.Exit(SOME_FAILED)


@dataclass(frozen=True)
class _Relaxation:
    """All that is done for one record, on whichever core."""

    reader: "Reader"
    calculator: "Calculator"
    fmax: float
    steps: int
    journal: "RelaxationJournal"
    charges: Charges

    def __call__(self, text: "RecordText | Failure") -> _Outcome:
        from sofdft.molecule.molecule import Failure

        record = self.charges.admit((read := self.reader(text)).record)
        (end,) = self.journal.results([record], partial(map, self._relaxed))
        if isinstance(end, Failure):
            return read, end, None
        try:
            return read, end, self.charges.of(end.density, self.calculator.model)[1]
        except SofdftError as error:
            return read, Failure.of(end.density.molecule, error), None

    def _relaxed(self, molecule: "Molecule") -> "Relaxed | Failure":
        from sofdft.model import relaxation
        from sofdft.molecule.molecule import Failure

        try:
            return relaxation.relax(molecule, self.calculator, self.fmax, self.steps)
        except SofdftError as error:
            return Failure.of(molecule, error)


def _show(end: "Relaxed", counts: Counter[str]) -> None:
    molecule, doubts, bonds = end.density.molecule, end.density.doubts, ", ".join(end.changed_bonds)
    if not end.converged:
        doubts["unfinished"] = f"{molecule.name} was not relaxed after {end.steps} steps"
    if bonds:
        doubts["with other bonds"] = f"{molecule.name} {bonds}"
    if not counts["relaxed"]:
        console.row(*COLUMNS)
    counts.update(["relaxed", *doubts])
    for doubt in doubts.values():
        print_message(f"warning: {doubt}")
    console.row(
        *(molecule.name, molecule.formula, "yes" if end.converged else "no", end.steps),
        *(f"{end.largest_force:.4f}", f"{end.energy_change:z.4f}"),
        *(f"{end.density.total_energy_hartree:.6f}", bonds),
    )
