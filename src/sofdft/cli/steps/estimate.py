"""From the settings of a run to what it will cost."""

import json
from functools import partial
from pathlib import Path

from sofdft.cli import console, steps
from sofdft.files import write_csv, write_text
from sofdft.planning.costs import Costs
from sofdft.planning.estimate import by_stage, study_hours
from sofdft.planning.layout import Layout
from sofdft.planning.sizes import expected_count
from sofdft.planning.studies import with_trials
from sofdft.planning.unit_costs import UnitCosts
from sofdft.report import estimate_table

app = steps.application()


@app.command()
def estimate(settings: str, checkout: Path, unit_costs: Path, csv: Path, markdown: Path) -> None:
    """Write and print the cost of each stage. ``settings`` is the whole config as JSON."""
    config = json.loads(settings)
    count, unit = partial(expected_count, config, csv.parent), UnitCosts(unit_costs)
    costs, studies = (
        Costs(Layout(own, checkout, count), unit) for own in (config, with_trials(config))
    )
    rows = by_stage(costs)
    write_csv(csv, list(rows[0]), rows)
    write_text(markdown, text := estimate_table.markdown(costs, rows, study_hours(studies)))
    print(text)


if __name__ == "__main__":
    console.run(app)
