"""From the published STRUCTURES25 files to shards of labels."""

from pathlib import Path

from sofdft.cli import console, steps
from sofdft.files import write_text
from sofdft.reference.structures25 import import_labels, import_runs, label_files

app = steps.application()
app.command()(import_labels)
app.command()(import_runs)


@app.command()
def count(listing: Path, split: str, output: Path) -> None:
    """Write how many molecules a split lists."""
    write_text(output, f"{len(label_files(listing, split))}\n")


if __name__ == "__main__":
    console.run(app)
