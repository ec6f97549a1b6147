"""From densities to rows, one per molecule."""

from pathlib import Path

from sofdft.cli import console, steps
from sofdft.density.store import read_densities, read_settings
from sofdft.files import write_csv
from sofdft.functionals.dsad import Dsad
from sofdft.report import scores

app = steps.application()


@app.command()
def method(
    output: Path, dataset: str, name: str, labels: steps.Paths, densities: steps.Paths
) -> None:
    """Score a method's densities."""
    rows = scores.score(read_densities(*densities), read_densities(*labels))
    write_csv(output, scores.COLUMNS, ({"dataset": dataset, "method": name, **r} for r in rows))


@app.command()
def guess(output: Path, dataset: str, dsad: Path, labels: steps.Paths) -> None:
    """Score the starting guess."""
    rows = scores.score_guess(Dsad.load(dsad), read_densities(*labels))
    write_csv(output, scores.COLUMNS, ({"dataset": dataset, "method": "dsad", **r} for r in rows))


@app.command()
def fit(output: Path, dataset: str, count: int, memory_mb: int, labels: list[Path]) -> None:
    """Score the basis fit on the first labels."""
    rows = scores.score_fit(read_densities(*labels).densities[:count], memory_mb * 10**6)
    write_csv(output, scores.COLUMNS, ({"dataset": dataset, **r} for r in rows))


@app.command()
def labelling(output: Path, dataset: str, split: str, labels: steps.Paths) -> None:
    """List what each label cost, or why it failed."""
    rows = (
        {"dataset": dataset, "split": split, **row}
        for path in labels
        for row in scores.describe_labels(read_densities(path), read_settings(path))
    )
    write_csv(output, scores.LABEL_COLUMNS, rows)


if __name__ == "__main__":
    console.run(app)
