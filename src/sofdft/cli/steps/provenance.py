"""From the files behind some tables to their provenance."""

import json
from pathlib import Path

from sofdft.cli import console, steps
from sofdft.files import write_text
from sofdft.report.provenance import describe

app = steps.application()


@app.command()
def provenance(
    settings: str,
    output: Path,
    tables: steps.OptionalPaths = None,
    labels: steps.OptionalPaths = None,
    models: steps.OptionalPaths = None,
    densities: steps.OptionalPaths = None,
) -> None:
    """Write what some tables rest on."""
    files = (own or [] for own in (tables, labels, models, densities))
    write_text(output, json.dumps(describe(json.loads(settings), *files), indent=1) + "\n")


if __name__ == "__main__":
    console.run(app)
