"""The table of how much of the basis set's error the counterpoise term removes."""

from pathlib import Path

from sofdft.benchmark.tables.markup import Page
from sofdft.benchmark.tables.table_files import read_table, write_table

_TITLE = "Mean absolute error that is owed to the basis set, at PBE/6-31G(2df,p), in kcal/mol."
_KINDS = {
    "hcno": "Dimers of H, C, N and O",
    "others": "Dimers with other elements",
    "chains": "Conformers of flexible molecules",
}
_NOTES = [
    "A dimer's is Boys and Bernardi's, in a squeezed, relaxed or stretched contact without anions. "
    "A molecule's is against def2-TZVPD, for three conformers and a twist, about their mean. What "
    "the term leaves is five-fold cross-validated."
]


def write(each: Path, formats: list[Path]) -> None:
    rows = read_table(each)
    sizes = rows[["error", "left"]].abs().groupby(rows.kind.map(_KINDS))
    table = sizes.size().to_frame("cases").join(sizes.mean()).reset_index()
    cells = [["Kind", "Cases", "Without the term", "With it"]] + [
        [row.kind, str(row.cases), f"{row.error:.2f}", f"{row.left:.2f}"]
        for row in table.itertuples()
    ]
    write_table(table, Page(_TITLE, cells, _NOTES, 1), formats)
