"""The table of how much of the superposition error the counterpoise term removes."""

from pathlib import Path

from sofdft.benchmark.tables.markup import Page
from sofdft.benchmark.tables.table_files import read_table, write_table

_TITLE = "Mean absolute basis set superposition error of small dimers, in kcal/mol."
_NOTES = [
    "It is Boys and Bernardi's, at PBE/6-31G(2df,p), of squeezed, relaxed and stretched contacts "
    "without anions. What the term leaves is five-fold cross-validated."
]


def write(each: Path, formats: list[Path]) -> None:
    rows = read_table(each)
    elements = rows.hcno.map({True: "H, C, N and O", False: "others too"}).rename("elements")
    sizes = rows[["error", "left"]].abs().groupby(elements)
    table = sizes.size().to_frame("dimers").join(sizes.mean()).reset_index()
    cells = [["Elements", "Dimers", "Without the term", "With it"]] + [
        [row.elements, str(row.dimers), f"{row.error:.2f}", f"{row.left:.2f}"]
        for row in table.itertuples()
    ]
    write_table(table, Page(_TITLE, cells, _NOTES), formats)
