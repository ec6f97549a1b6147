"""About a run as a whole: what it will cost, and what its tables rest on."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from sofdft.cli import console, steps
from sofdft.files import write_csv, write_text
from sofdft.planning.costs import Costs
from sofdft.planning.estimate import by_stage
from sofdft.planning.layout import Layout
from sofdft.planning.sizes import expected_count
from sofdft.planning.unit_costs import UnitCosts
from sofdft.report import estimate_table

app = steps.application()
Paths = Annotated[list[Path] | None, typer.Option()]


@app.command()
def estimate(settings: str, checkout: Path, unit_costs: Path, csv: Path, markdown: Path) -> None:
    """Write and print the cost of each stage. ``settings`` is the whole config as JSON."""
    config = json.loads(settings)
    layout = Layout(config, checkout, partial(expected_count, config, csv.parent))
    rows = by_stage(costs := Costs(layout, UnitCosts(unit_costs)))
    write_csv(csv, list(rows[0]), rows)
    write_text(markdown, text := estimate_table.markdown(costs, rows))
    print(text)


@app.command()
def provenance(
    settings: str,
    output: Path,
    tables: Paths = None,
    labels: Paths = None,
    models: Paths = None,
    densities: Paths = None,
) -> None:
    """Write what some tables rest on."""
    from sofdft.report.provenance import describe  # the estimate's environment has no PySCF

    files = (own or [] for own in (tables, labels, models, densities))
    write_text(output, json.dumps(describe(json.loads(settings), *files), indent=1) + "\n")


if __name__ == "__main__":
    console.run(app)
