"""From a study's rows to its table and figure, which say their scale."""

from pathlib import Path
from typing import Any

import pandas as pd

from sofdft.benchmark.studies import comparison, direct, guarantee, learning, scaling, seeds
from sofdft.benchmark.tables.markup import Page
from sofdft.benchmark.tables.table1 import data_set_title
from sofdft.benchmark.tables.table_files import read_table, write_table
from sofdft.pictures import style

_OWN_KIND = {"direct": direct, "guarantee": guarantee, "learning": learning, "scaling": scaling}


def write(
    study: str,
    files: list[Path],
    about: list[dict[str, Any]],
    scale: str,
    formats: list[Path],
    pictures: list[Path],
) -> None:
    """``about`` has, for each file, the columns that say whose rows it holds."""
    kind, parts = _OWN_KIND.get(study, comparison), zip(files, about, strict=True)
    rows = pd.concat(
        [read_table(path).assign(**columns) for path, columns in parts], ignore_index=True
    )
    table, words = kind.summarise(rows), f"{describe(rows)}; {scale}."
    cells = kind.cells(table)
    texts = sum(heading in ("Data", "Variant", "Start", "Method") for heading in cells[0])
    spread = "seeds" in table and table.seeds.max() > 1
    notes = [note for note in (*kind.NOTES, words) if spread or note != seeds.NOTE]
    write_table(table, Page(f"{kind.CAPTION}.", cells, notes, texts), formats)
    style.footnote(figure := kind.draw(rows), words)
    style.save(figure, *pictures)


def describe(rows: pd.DataFrame) -> str:
    if "seed" not in rows:
        return f"One run on {rows.hardware.iloc[0]}"
    trained = rows[~rows.pretrained] if (~rows.pretrained).any() else rows
    tested = rows.groupby("dataset", sort=False).name.nunique()
    seeds = trained.groupby(["variant", "training_molecules"]).seed.nunique()
    return (
        f"{_span(seeds)} seed{'s' * bool(seeds.max() > 1)}; {_span(trained.weights)} weights, "
        f"{_span(trained.training_steps)} steps, "
        f"{_span(trained.training_molecules)} training molecules"
        f"{' (pretrained models aside)' * (len(trained) < len(rows))}; tested on "
        + " and ".join(f"{size} of {data_set_title(str(name))}" for name, size in tested.items())
    )


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{value:,}" for value in (values.min(), values.max())))
