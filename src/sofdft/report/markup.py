"""A table of plain text as Markdown and as LaTeX."""

import re
from dataclasses import dataclass

_TEXT_COLUMNS = 3  # these are set flush left, and the numbers after them flush right
_LATEX = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "±": r"$\pm$",
    "–": "--",
    "10⁻²": "$10^{-2}$",
    "O(N³)": "$O(N^3)$",
}
_LATEX_SPECIAL = re.compile("|".join(map(re.escape, _LATEX)))


@dataclass(frozen=True)
class Page:
    """A caption, rows of cells with the heading first, and notes. All are plain text."""

    caption: str
    rows: list[list[str]]
    notes: list[str]


def markdown(page: Page) -> str:
    heading, *body = ([_markdown(cell) for cell in row] for row in page.rows)
    rule = ["---" if column < _TEXT_COLUMNS else "--:" for column in range(len(heading))]
    table = [f"| {' | '.join(row)} |" for row in (heading, rule, *body)]
    notes = [f"- {_markdown(note)}" for note in page.notes]
    return "\n".join([_markdown(page.caption), "", *table, "", *notes, ""])


def _markdown(text: str) -> str:
    # An underscore inside a word marks nothing, so setting names stay readable.
    special = r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, r"\\\g<0>", " ".join(text.split()))


def latex(page: Page) -> str:
    heading, *body = (" & ".join(map(_latex, row)) + r" \\" for row in page.rows)
    columns = "l" * _TEXT_COLUMNS + "r" * (len(page.rows[0]) - _TEXT_COLUMNS)
    lines = [
        r"% Needs \usepackage{booktabs,graphicx}",
        r"\begin{table*}",
        rf"\caption{{{_latex(page.caption)}}}",
        r"\resizebox{\linewidth}{!}{%",
        rf"\begin{{tabular}}{{{columns}}}",
        *(r"\toprule", heading, r"\midrule", *body, r"\bottomrule"),
        r"\end{tabular}}",
        r"\par\smallskip\footnotesize\raggedright",
        *(rf"{_latex(note)}\par" for note in page.notes),
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"


def _latex(text: str) -> str:
    return _LATEX_SPECIAL.sub(lambda match: _LATEX[match[0]], " ".join(text.split()))
