"""From rows to tables."""

import json
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer
import yaml

from sofdft.cli import console, steps
from sofdft.files import write_text
from sofdft.report import cells, markup, notes, table1

app = steps.application()


def read_table(path: Path) -> pd.DataFrame:
    """Only an empty field is missing: a molecule may be called NA."""
    texts = dict.fromkeys(("name", "method", "reason"), str)
    return pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])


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
    record: Annotated[list[Path], typer.Option()],
) -> None:
    """Write Table 1. ``run`` is JSON with the fields of ``table1.Run``."""
    described = table1.Run(**json.loads(run))
    literature = yaml.safe_load(published.read_text(encoding="utf-8"))
    records = {path.parent.name: json.loads(path.read_text(encoding="utf-8")) for path in record}
    table = table1.summarise(described, read_table(molecules), records, literature)
    page = markup.Page(
        notes.caption(described),
        cells.cells(table),
        notes.notes(described, table, read_table(labels), literature["source"]),
    )
    write_text(csv, table.to_csv(index=False))
    write_text(markdown, markup.markdown(page))
    write_text(latex, markup.latex(page))
    write_text(html, markup.html(page))


if __name__ == "__main__":
    console.run(app)
