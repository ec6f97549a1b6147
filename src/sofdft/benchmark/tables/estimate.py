"""The table of what a run will cost."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sofdft.benchmark.config.merging import Settings
from sofdft.benchmark.config.trials import all_trials
from sofdft.benchmark.plan.costs import GPU_CORES, Costs
from sofdft.benchmark.plan.estimate import PEAKS, SUMS, by_stage, planned_jobs
from sofdft.benchmark.tables.markup import Page, markdown
from sofdft.files import write_csv, write_text

_HEADING = ["Stage", "Jobs", "Core-hours", "GPU-hours", "Disk (GB)"]
_HEADING += ["Longest job (h)", "Most memory (GB)"]


def rounded(value: float) -> str:
    """Give two significant digits, which is more than the estimate knows."""
    return f"{float(f'{value:.2g}'):,.{0 if value >= 9.95 or not value else 2}f}"


def write(python: str, config: Settings, settings: Settings, table: Path, page: Path) -> str:
    """Price the jobs that the user's ``config`` leads to, and give the page to show."""
    rows = by_stage(costs := Costs(settings), list(planned_jobs(python, config)))
    write_csv(table, list(rows[0]), rows)
    write_text(page, text := _markdown(costs, rows))
    return text


def _markdown(costs: Costs, rows: Sequence[Mapping[str, Any]]) -> str:
    layout, settings = costs.layout, costs.layout.settings
    studied = {
        name: trial for name, trial in all_trials(settings).items() if name.startswith("study.")
    }
    trained = (name for name, method in studied.items() if not method.get("pretrained"))
    study_hours = sum(costs.train({"method": name}).seconds for name in trained) / 3600
    cells = [
        [row["stage"], f"{row['jobs']:,}", *(rounded(row[key]) for key in (*SUMS[1:], *PEAKS))]
        for row in rows
    ]
    notes = [
        f"For cores like those of {settings['cluster']['unit_costs']} ({costs.unit.processor}). "
        "Work that is already done is counted too. Figures, tables and environments are not."
    ]
    if study_hours:
        notes.append(
            f"The models of the target studies train for {rounded(study_hours)} more hours."
        )
    if settings["device"] != "cpu" and costs.unit.gpu:
        notes.append(f"GPU-hours are those of one {costs.unit.gpu}.")
    elif settings["device"] != "cpu":
        notes.append(f"No GPU was measured. One is assumed to do the work of {GPU_CORES} cores.")
    if guessed := [
        f"{layout.size(dataset, split):,} of {dataset}/{split}"
        for dataset, entry in settings["datasets"].items()
        for split in ("train", "validation", "test")
        if entry[split] == "all"
    ]:
        notes.append(f"Sizes set to all, guessed until they are counted: {', '.join(guessed)}.")
    caption = f"Estimated cost of preset {settings['preset']}."
    return markdown(Page(caption, [_HEADING, *cells], notes, text_columns=1))
