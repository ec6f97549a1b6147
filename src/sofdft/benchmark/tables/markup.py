"""A table of plain text as Markdown, LaTeX and HTML."""

import re
from dataclasses import dataclass
from html import escape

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
    "†": r"$\dagger$",
    "‡": r"$\ddagger$",
    "β": r"$\beta$",
    "√": r"$\surd$",
    "10⁻²": "$10^{-2}$",
    "O(N³)": "$O(N^3)$",
}
_CSS = """
body {{ font: 12px/1.45 system-ui, sans-serif; color: #222; background: white; margin: 1.5em }}
table {{ border-collapse: collapse; border-block: 2px solid; font-variant-numeric: tabular-nums }}
th {{ border-bottom: 1px solid; vertical-align: bottom }}
th, td {{ padding: 0.25em 0.4em; text-align: right }}
td {{ white-space: nowrap }}
tr > :nth-child(-n + {}) {{ text-align: left }}
tbody tr:nth-child(even) {{ background: #f3f3f3 }}
li {{ margin-block: 0.4em }}
"""
_LATEX_SPECIAL = re.compile("|".join(map(re.escape, _LATEX)))


@dataclass(frozen=True)
class Page:
    """A caption, rows of cells with the heading first, and notes. All are plain text.

    Attributes:
        text_columns: These are set flush left, and the numbers after them flush right.
    """

    caption: str
    rows: list[list[str]]
    notes: list[str]
    text_columns: int = 3


def markdown(page: Page) -> str:
    table = markdown_table(page.rows, page.text_columns)
    return f"{markdown_text(page.caption)}\n\n{table}\n\n{markdown_list(page.notes)}"


def markdown_list(items: list[str]) -> str:
    return "".join(f"- {markdown_text(item)}\n" for item in items)


def markdown_table(rows: list[list[str]], text_columns: int) -> str:
    heading, *body = ([markdown_text(cell) for cell in row] for row in rows)
    rule = ["---" if column < text_columns else "--:" for column in range(len(heading))]
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, rule, *body))


def markdown_text(text: str) -> str:
    # An underscore inside a word marks nothing, so setting names stay readable.
    special = r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, r"\\\g<0>", " ".join(text.split()))


def latex(page: Page) -> str:
    heading, *body = (" & ".join(map(_latex, row)) + r" \\" for row in page.rows)
    columns = ("l" * page.text_columns).ljust(len(page.rows[0]), "r")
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


def html(page: Page) -> str:
    def row(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        f"<title>{escape(page.caption)}</title>",
        f"<style>{_CSS.format(page.text_columns)}</style><p>{escape(page.caption)}</p>",
        f"<table><thead>{row('th', page.rows[0])}</thead><tbody>",
        *(row("td", cells) for cells in page.rows[1:]),
        "</tbody></table><ul>",
        *(f"<li>{escape(note)}</li>" for note in page.notes),
        "</ul></html>",
    ]
    return "\n".join(lines) + "\n"
