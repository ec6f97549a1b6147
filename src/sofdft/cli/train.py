"""``sofdft train``."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sofdft.cli import console, options
from sofdft.errors import InputError, SofdftError
from sofdft.files import set_aside
from sofdft.machine import limit_threads
from sofdft.process import SOME_FAILED, print_message

if TYPE_CHECKING:
    from sofdft.density.density import Density
    from sofdft.functionals.dsad import Dsad
    from sofdft.model.model import Model
    from sofdft.training.samples import Sample

COLUMNS = ("step", "seconds", "loss", "validation_distance")


def train(
    labels: Annotated[
        list[Path],
        typer.Argument(metavar="LABELS", help="Files from sofdft label: .h5 or .jsonl."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", dir_okay=False, help="A .safetensors file.")
    ],
    start: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="NAME|FILE", help="Fine-tune this model, such as 'default'."
        ),
    ] = None,
    steps: Annotated[
        int | None,
        typer.Option(min=1, help="Weight updates.", show_default="100 epochs, 300 to 32,000"),
    ] = None,
    learning_rate: Annotated[
        float | None,
        typer.Option(min=1e-9, show_default="the model's, or a twentieth of it with --from"),
    ] = None,
    validation: Annotated[
        float, typer.Option(min=0, max=0.5, help="The share of labels that is held out.")
    ] = 0.1,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    device: options.Device = "cpu",
    threads: console.Threads = None,
) -> None:
    """Train the bundled model's network from scratch, or fine-tune a model.

    It prints the training curve, and keeps the weights that do best on held-out labels. If it is
    stopped, the same command goes on. The exit status is 0 if all went well, 1 if some labels could
    not be used or training only did harm, and 2 if no model was written.
    """
    limit_threads(threads)
    if output.suffix.lower() != ".safetensors":
        raise InputError(f"{output}: the name of a model file must end in .safetensors")

    from sofdft.density.records import Compatibility
    from sofdft.density.store import stream_densities
    from sofdft.functionals.dsad import Dsad
    from sofdft.model.header import read_header
    from sofdft.model.model_file import load_model, save_model
    from sofdft.molecule.molecule import Failure
    from sofdft.training import calibration, own_labels
    from sofdft.training.checkpoints import Checkpoints
    from sofdft.training.trainer import Trainer
    from sofdft.training.widening import widen

    base, compatibility = load_model(start, device), Compatibility()
    usable, failed = [], 0
    for path in labels:
        for record in stream_densities([path], compatibility):
            reason = record.reason if isinstance(record, Failure) else _flaw(record, base, start)
            if reason:
                failed += 1
                print_message(
                    f"failed: {reason}" if str(path) in reason else f"failed: {path}: {reason}"
                )
            elif not isinstance(record, Failure):
                usable.append(record)
    placed = defaultdict(list)
    for label in filter(lambda label: label.surroundings, usable):
        placed[label.molecule.digest].append(label)
    usable = [label for label in usable if not label.surroundings]
    for digest in placed.keys() - {label.molecule.digest for label in usable}:
        failed += len(placed[digest])
        print_message(
            f"failed: {placed[digest][0].molecule.name}: a response needs its label in a vacuum too"
        )
    if not usable:
        raise InputError(f"no label could be used, so {output} was not written")
    options.check_writable(output.parent)

    parts = own_labels.hold_out(usable, validation, seed)
    method = own_labels.recipe(base, len(parts[0]), bool(start), steps, learning_rate)
    dsad = base.dsad if start else Dsad.fit(parts[0])
    training = _samples(parts[0], placed, base, dsad, method["training"].get("label_smoothing", 0))
    held_out = _samples(parts[1], placed, base, dsad, 0)
    trainer = Trainer(method, dsad, training, seed, device, base if start else None)
    folder = output.with_name(f".{output.name}.checkpoints") / trainer.fingerprint()
    checkpoints = Checkpoints(folder, trainer.rank, minutes=2)

    def report(row: dict[str, float]) -> None:
        console.row(*(f"{row[key]:.5g}" if key in row else "" for key in COLUMNS))

    console.row(*COLUMNS)
    with console.ticking("training", trainer.schedule.length) as tick:
        model = own_labels.train_and_keep_best(trainer, held_out, report, tick, checkpoints)
    responses = (one for label in parts[1] for one in (label, *placed[label.molecule.digest]))
    widen(model, responses, base if start else None)
    model.record |= {"failed_labels": failed, "labels": compatibility.settings}
    best, judges = model.record["best_step"], "held-out" if held_out else "training"
    if not best:
        print_message(
            f"warning: no step did better on the {judges} labels than the starting weights, "
            "so those are kept: try a lower --learning-rate, or more labels"
        )
        model.errors = base.errors if start else model.errors
    elif best < trainer.schedule.length:
        print_message(f"kept the weights of step {best}, which did best on the {judges} labels")
    if start and output.exists() and output.samefile(read_header(start).path):
        print_message(f"the starting model is now {set_aside(output)}")
    save_model(model, output)
    checkpoints.delete()
    if not (model.errors and model.errors.bars):
        least = calibration.LEAST_FOR_CALIBRATION
        print_message(
            f"no error estimate: it needs {least} held-out labels and an equivariant trunk"
        )
    print_message(
        f"{len(training)} trained on, {len(held_out)} held out, {failed} failed: {output}"
    )
    if failed or (model.record["diverged"] and not best):
        raise typer.Exit(SOME_FAILED)


def _flaw(label: "Density", base: "Model", start: str | None) -> str | None:
    """Say why a density cannot be trained on, if it cannot."""
    from sofdft.perception.checks import check_molecule

    molecule = label.molecule
    try:
        if start and not {*molecule.atomic_numbers.tolist()} <= {*base.basis.elements}:
            known = ", ".join(base.elements)
            raise InputError(f"{base.name} has only {known}: train without --from for others")
        check_molecule(
            molecule, label.basis.scope(base.name if start else "the model", base.scope.ions)
        )
        if start:
            base.dsad(molecule)
        if label.steps is not None:
            raise InputError("it is a prediction, not a label: run sofdft label")
        if "energy" in base.abilities and label.total_energy_hartree is None:
            raise InputError("it has no total_energy_hartree, which this model learns too")
        if label.converged is False:
            raise InputError("it did not converge")
        if label.solvent:
            raise InputError(
                "it lies in a solvent, which no model needs to learn: label it without"
            )
        if label.surroundings and "surroundings" not in base.abilities:
            raise InputError(
                "it lies in a field or among point charges, which this model cannot see"
            )
        if label.flaw:
            raise InputError(label.flaw)
    except SofdftError as error:
        return f"{molecule.name} ({molecule.formula}): {error}"
    return None


def _samples(
    labels: list["Density"],
    placed: Mapping[bytes, list["Density"]],
    base: "Model",
    dsad: "Dsad",
    smoothing: float,
) -> list["Sample"]:
    from sofdft.training.samples import Sample

    watched = console.progress(labels, "preparing", len(labels))
    return [
        Sample.build(one, base.coordinates, dsad, placed[one.molecule.digest], smoothing)
        for one in watched
    ]
