"""How long a finished run of the workflow took, from Snakemake's own records of its jobs.

    python benchmarks/run_times.py laptop -o benchmarks/run_times.csv

Call it in the folder of the run, on its machine. Elapsed hours are those in which any job behind
the target was running, so pauses do not count, and nor do the attempts of a job before its last.
The rows of other presets and targets are kept.
"""

import base64
import csv
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from sofdft.cli import console
from sofdft.errors import InputError
from sofdft.files import write_csv
from sofdft.machine import processor

TARGETS = {"default": ("tables/test/*", "figures/*.png"), "studies": ("tables/studies/*",)}
app = console.application()


def read_records(folder: Path) -> dict[str, dict[str, Any]]:
    """Give the record of each output. Snakemake cuts a long name into folders marked with @."""
    records = {}
    for path in filter(Path.is_file, folder.rglob("*")):
        name = "".join(part.lstrip("@") for part in path.relative_to(folder).parts)
        records[base64.urlsafe_b64decode(name).decode()] = json.loads(path.read_bytes())
    return records


def spans_behind(files: Iterable[Path], records: dict[str, Any]) -> list[tuple[float, float]]:
    """Give start and end, in seconds, of each job that the files rest on."""
    seen, waiting, spans = set(), list(map(str, files)), {}
    while waiting:
        if (name := waiting.pop()) in records and name not in seen:
            seen.add(name)
            record = records[name]
            spans[record["job_hash"], *record["log"]] = record["starttime"], record["endtime"]
            waiting += record["input"]
    return sorted(spans.values())


def elapsed(spans: list[tuple[float, float]]) -> float:
    """Give the length of the union of sorted spans."""
    total = reached = 0.0
    for start, end in spans:
        total, reached = total + max(end - max(start, reached), 0), max(reached, end)
    return total


@app.command(help=__doc__)
def main(
    preset: str,
    output: Annotated[Path, typer.Option("--output", "-o")],
    directory: Annotated[Path, typer.Option(help="The folder of the run.")] = Path(),
) -> None:
    records, rows = read_records(directory / ".snakemake/metadata"), []
    for target, patterns in TARGETS.items():
        found = (
            path for pattern in patterns for path in (directory / "results" / preset).glob(pattern)
        )
        if spans := spans_behind((path.relative_to(directory) for path in found), records):
            row = {"preset": preset, "target": target, "jobs": len(spans)}
            row["job_hours"] = round(sum(end - start for start, end in spans) / 3600, 3)
            row["elapsed_hours"] = round(elapsed(spans) / 3600, 3)
            rows.append(row | {"processor": processor()})
            console.row(*rows[-1].values())
    if not rows:
        raise InputError(f"{directory}: Snakemake has no record of a run of {preset}")
    before = csv.DictReader(output.read_text().splitlines()) if output.exists() else ()
    latest = {(row["preset"], row["target"]): row for row in (*before, *rows)}
    write_csv(output, list(rows[0]), latest.values())


if __name__ == "__main__":
    console.run(app)
