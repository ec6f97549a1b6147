"""``sofdft relax``."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sofdft.cli import console, options
from sofdft.cli.properties import Charges
from sofdft.errors import InputError, SofdftError
from sofdft.machine import limit_threads
from sofdft.process import SOME_FAILED, print_message, quick_imports

if TYPE_CHECKING:
    from sofdft.model.relaxation import Relaxed
    from sofdft.molecule.molecule import Molecule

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
            help="Geometries as .xyz, or with ESP charges as .mol2 or .sdf.",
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
    smiles: options.Smiles = None,
    charge: options.Charge = None,
    unit: options.Unit = "angstrom",
    device: options.Device = "cpu",
    threads: console.Threads = None,
) -> None:
    """Move the atoms to the nearest minimum of the model's energy, in a vacuum.

    An interrupted run goes on where it stopped. The exit status is 0 if all went well, 1 if some
    molecules failed, did not converge or changed their bonds, and 2 if nothing was written. Only
    those that failed are left out.
    """
    limit_threads(threads)
    from sofdft.formats.catalogue import write_remarked
    from sofdft.formats.write import write_charged
    from sofdft.model.header import read_header
    from sofdft.molecule.molecule import Failure

    if output.suffix.lower() not in (".xyz", ".mol2", ".sdf"):
        raise InputError(f"{output}: the name must end in .xyz, .mol2 or .sdf")
    options.check_no_input(output, inputs)
    wanted = Charges(hirshfeld=False, esp=False, filed=output.suffix.lower() != ".xyz")
    header = read_header(model)
    records = map(wanted.admit, options.molecules(inputs, smiles, unit, header.scope, charge))
    options.check_writable(output.parent)
    with quick_imports():
        from sofdft.model import relaxation
        from sofdft.model.calculator import Calculator
        from sofdft.model.model_file import load_model

    calculator, counts = Calculator(load_model(model, device), dispersion), Counter[str]()
    weights = hashlib.sha256(header.path.read_bytes()).hexdigest()
    settings = {"model": weights, "fmax": fmax, "steps": steps, "dispersion": dispersion}
    journal = relaxation.RelaxationJournal(output, settings)

    def relaxed(molecule: "Molecule") -> "Relaxed | Failure":
        try:
            return relaxation.relax(molecule, calculator, fmax, steps)
        except SofdftError as error:
            return Failure.of(molecule, error)

    def results() -> Iterator[tuple["Molecule", Any, str]]:
        for end in console.progress(journal.results(records, partial(map, relaxed)), "relaxing"):
            try:
                if isinstance(end, Failure):
                    raise InputError(end.reason)
                charges = wanted.of(end.density)[1]
            except SofdftError as error:
                counts["failed"] += 1
                print_message(f"failed: {error}")
                continue
            _show(end, counts)
            yield end.density.molecule, charges, end.remark
        if not counts["relaxed"]:
            raise InputError(f"no molecule was relaxed, so {output} was not written")

    if wanted.filed:
        write_charged(output, results(), kind=wanted.kind)
    else:
        write_remarked(output, ((molecule, remark) for molecule, _, remark in results()))
    journal.delete()
    print_message(", ".join(f"{count} {what}" for what, count in counts.items()) + f": {output}")
    if counts.keys() - {"relaxed", "unfamiliar"}:
        raise typer.Exit(SOME_FAILED)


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
