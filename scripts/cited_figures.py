"""Fill the figures in the README and the manual from the tracked results that they cite.

    python scripts/cited_figures.py

docs/results.md, under "Where the figures come from", describes the two ways to cite.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
DEFINITION = re.compile(r'^\[([\w.-]+)\]: (\S+) "(.+)"$', re.MULTILINE)
CITATION = re.compile(r"\[([^][]+)\]\[([\w.-]+)\]")
BLOCK = re.compile(r"^(<!-- from (\S+)(.*?) ?-->\n).*?^<!-- end -->$", re.MULTILINE | re.DOTALL)
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _markdown_rows(path: Path) -> Iterator[dict[str, str]]:
    for table in re.findall(r"(?:^\|.*\n)+", path.read_text(encoding="utf-8"), re.MULTILINE):
        heading, _, *rows = (line[2:-2].split(" | ") for line in table.splitlines())
        yield from (dict(zip(heading, row, strict=False)) for row in rows)


@cache
def _table(path: Path) -> pd.DataFrame:
    """A CSV file, or the rows of all tables on a page."""
    return pd.read_csv(path) if path.suffix == ".csv" else pd.DataFrame(_markdown_rows(path))


def _holding(table: pd.DataFrame, *keys: object) -> pd.DataFrame:
    """The rows that hold every key."""
    for key in keys:
        table = table[(table == key).any(axis=1)]
    return table


def _column(table: pd.DataFrame, name: str, *keys: object) -> np.ndarray:
    if (values := _holding(table, *keys)[name].dropna()).empty:
        raise LookupError(f"no row with {keys} has {name!r}")
    return np.array([float(str(value).replace(",", "")) for value in values])


def _value(path: Path, expression: str) -> float:
    table = _table(path)
    names: dict[str, Callable[..., Any]] = {name: partial(_column, table, name) for name in table}
    return np.asarray(eval(expression, {"column": partial(_column, table), **names})).item()


def _written_like(example: str, value: float) -> str:
    """Write a number with the digits of the example, which may be as 1.3·10⁻⁴."""
    digits = len(example.partition("·")[0].partition(".")[2])
    if "·" not in example:
        return f"{value:,.{digits}f}"
    factor, power = f"{value:.{digits}e}".split("e")
    return f"{factor}·10{str(int(power)).translate(_RAISED)}"


def _block(path: Path, entries: list[str]) -> str:
    """A page whole, or a table whose columns are each a HEADING or HEADING = {expression}."""
    if not entries:
        return path.read_text(encoding="utf-8")
    table = _table(path)
    keys = [entry.removeprefix("only ") for entry in entries if entry.startswith("only ")]
    columns = [entry.partition(" = ")[::2] for entry in entries if not entry.startswith("only ")]
    names = {"cell": lambda name, *keys: _holding(table, *keys)[name].item()}
    headings = [heading for heading, _ in columns]
    rows = [
        [eval(f'f"{form}"', row | names) if form else row[heading] for heading, form in columns]
        for row in _holding(table, *keys).to_dict("records")
    ]
    rule = ["--:" if re.match(r"[\d–]", cell) else "---" for cell in rows[-1]]
    return "".join(f"| {' | '.join(row)} |\n" for row in (headings, rule, *rows))


def sources(page: Path) -> set[Path]:
    """Give the files that a page cites."""
    text = page.read_text(encoding="utf-8")
    named = [match[2] for pattern in (DEFINITION, BLOCK) for match in pattern.finditer(text)]
    return {(page.parent / name).resolve() for name in named}


def filled(page: Path) -> str:
    """Give a page's text with each cited figure as its source has it."""
    text = page.read_text(encoding="utf-8")
    defined = {key: (page.parent / name, own) for key, name, own in DEFINITION.findall(text)}

    def figure(match: re.Match[str]) -> str:
        try:
            return f"[{_written_like(match[1], _value(*defined[match[2]]))}][{match[2]}]"
        except (LookupError, NameError, OSError, SyntaxError, ValueError) as error:
            raise ValueError(f"{page}: {match[0]} cannot be filled: {error!r}") from error

    def table(match: re.Match[str]) -> str:
        entries = [own.strip() for own in re.split(r"\n|;", match[3]) if own.strip()]
        return f"{match[1]}{_block(page.parent / match[2], entries)}<!-- end -->"

    if len(defined) < len(DEFINITION.findall(text)):
        raise ValueError(f"{page}: a key is defined twice")
    if unused := defined.keys() - {key for _, key in CITATION.findall(text)}:
        raise ValueError(f"{page}: nothing cites {', '.join(sorted(unused))}")
    return BLOCK.sub(table, CITATION.sub(figure, text))


if __name__ == "__main__":
    for own in PAGES:
        if (new := filled(own)) != own.read_text(encoding="utf-8"):
            own.write_text(new, encoding="utf-8")
            print(f"{own.relative_to(ROOT)}: figures changed. Do its words still hold?")
