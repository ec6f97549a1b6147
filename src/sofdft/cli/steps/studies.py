"""From a study's rows to its table and figure."""

import json
from pathlib import Path

import pandas as pd

from sofdft.cli import console, steps
from sofdft.report import markup
from sofdft.report.figures import style
from sofdft.report.studies import comparison, direct, guarantee, scale, scaling
from sofdft.report.table_files import Formats, read_table, write_table

app = steps.application()
_OWN_KIND = {"direct": direct, "guarantee": guarantee, "scaling": scaling}


@app.command()
def present(
    study: str,
    run: str,
    about: str,
    tables: Formats,
    pictures: tuple[Path, Path],
    files: list[Path],
) -> None:
    """``about`` is JSON: for each file, the columns that say whose rows it holds."""
    kind = _OWN_KIND.get(study, comparison)
    parts = zip(files, json.loads(about), strict=True)
    rows = pd.concat([read_table(path).assign(**own) for path, own in parts], ignore_index=True)
    table, words = kind.summarise(rows), f"{scale.describe(rows)}; {run}."
    cells = kind.cells(table)
    texts = sum(heading in ("Data", "Variant", "Start", "Method") for heading in cells[0])
    write_table(table, markup.Page(f"{kind.CAPTION}.", cells, [*kind.NOTES, words], texts), tables)
    style.footnote(figure := kind.draw(rows), words)
    style.save(figure, *pictures)


if __name__ == "__main__":
    console.run(app)
