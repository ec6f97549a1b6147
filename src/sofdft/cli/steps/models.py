"""From a trained model to a final one."""

from pathlib import Path

from sofdft.cli import console, steps
from sofdft.optimize.model_file import load_model, save_with_record
from sofdft.training.calibration import calibrate
from sofdft.training.sample_store import SampleStore

app = steps.application()


@app.command()
def estimate(
    trained: Path,
    model: Path,
    record: Path,
    training: steps.Paths,
    validation: steps.OptionalPaths = None,
    device: str = "cpu",
) -> None:
    """Add an error estimate to a trained model."""
    loaded = load_model(trained, device)
    loaded.functional.to(loaded.device)
    calibrate(loaded, SampleStore.of(training), SampleStore.of(validation or []))
    save_with_record(loaded, model, record)


@app.command()
def take(name: str, model: Path, record: Path) -> None:
    """Copy a bundled model or a user's own, and its record."""
    save_with_record(load_model(name), model, record)


if __name__ == "__main__":
    console.run(app)
