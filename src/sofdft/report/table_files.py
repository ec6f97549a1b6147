"""Reading a table, and writing one in all its formats."""

from pathlib import Path

import pandas as pd

from sofdft.files import write_text
from sofdft.report import markup

Formats = tuple[Path, Path, Path, Path]  # CSV, Markdown, LaTeX and HTML


def read_table(path: Path) -> pd.DataFrame:
    """Only an empty field is missing: a molecule may be called NA."""
    texts = dict.fromkeys(("name", "dataset", "method", "title", "reason"), str)
    return pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])


def write_table(table: pd.DataFrame, page: markup.Page, paths: Formats) -> None:
    texts = table.to_csv(index=False), markup.markdown(page), markup.latex(page), markup.html(page)
    for path, text in zip(paths, texts, strict=True):
        write_text(path, text)
