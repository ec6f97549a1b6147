"""Reading a table, and writing one in all its formats."""

from pathlib import Path

import pandas as pd

from sofdft.benchmark.tables import markup
from sofdft.files import write_text


def read_table(path: Path) -> pd.DataFrame:
    """Only an empty field is missing: a molecule may be called NA."""
    texts = dict.fromkeys(("name", "dataset", "method", "title", "reason"), str)
    return pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])


def write_table(table: pd.DataFrame, page: markup.Page, paths: list[Path]) -> None:
    """Write CSV, Markdown, LaTeX and HTML."""
    texts = table.to_csv(index=False), markup.markdown(page), markup.latex(page), markup.html(page)
    for path, text in zip(paths, texts, strict=True):
        write_text(path, text)


def stack(parts: list[Path], table: Path) -> None:
    """Join tables that have the same columns, and leave every field as it was written."""
    frames = [pd.read_csv(path, dtype=str, keep_default_na=False) for path in parts]
    write_text(table, pd.concat(frames).to_csv(index=False))
