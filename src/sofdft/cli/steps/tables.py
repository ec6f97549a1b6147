"""From rows to tables."""

import json
from pathlib import Path

import pandas as pd
import yaml

from sofdft.cli import console, steps
from sofdft.files import write_text
from sofdft.report import cells, markup, measures_table, model_card, notes, table1
from sofdft.report.table_files import Formats, read_table, write_table

app = steps.application()


@app.command()
def join(output: Path, parts: list[Path]) -> None:
    """Stack tables that have the same columns, and leave every field as it was written."""
    frames = [pd.read_csv(path, dtype=str, keep_default_na=False) for path in parts]
    write_text(output, pd.concat(frames).to_csv(index=False))


@app.command()
def errors(
    run: str,
    molecules: Path,
    labels: Path,
    published: Path,
    csv: Path,
    markdown: Path,
    latex: Path,
    html: Path,
    record: steps.Paths,
) -> None:
    """Write Table 1. ``run`` is JSON with the fields of ``table1.Run``."""
    described = table1.Run(**json.loads(run))
    literature = yaml.safe_load(published.read_text(encoding="utf-8"))
    records = {path.parent.name: json.loads(path.read_text(encoding="utf-8")) for path in record}
    labelled = read_table(labels)
    table = table1.summarise(described, read_table(molecules), records, literature, labelled)
    page = markup.Page(
        notes.caption(described),
        cells.cells(table),
        notes.notes(described, table, labelled, literature["source"]),
    )
    write_table(table, page, (csv, markdown, latex, html))


@app.command()
def measures(run: str, first: Path, molecules: Path, outputs: Formats, floors: list[Path]) -> None:
    """Write the table of further measures, for the rows of the ``first`` table."""
    described, fits = table1.Run(**json.loads(run)), pd.concat(map(read_table, floors))
    table = measures_table.summarise(read_table(first), read_table(molecules), fits)
    write_table(
        table, measures_table.page(described, table, notes.marks(described, table)), outputs
    )


@app.command()
def card(output: Path, about: str, record: Path, scores: list[Path]) -> None:
    """Write a model's card. ``about`` is JSON, as ``model_card.card`` takes it."""
    known, rows = json.loads(record.read_text(encoding="utf-8")), map(read_table, scores)
    write_text(
        output, model_card.card(json.loads(about), known, pd.concat(rows, ignore_index=True))
    )


if __name__ == "__main__":
    console.run(app)
