"""The part of a model's card that sets it beside its peers, and says where it is behind them."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from sofdft.benchmark.tables import chemistry, groups, polarisability
from sofdft.benchmark.tables.markup import markdown_list, markdown_table
from sofdft.benchmark.tables.table_files import read_table

_GROUPS = """
### By group, beside its peers

{}

{}
How often the 90% bounds hold there:

{}
"""
_DIFFERENCES = """
### Energy differences

Errors in kcal/mol.

{}

{}"""
_POLARISABILITIES = """
### Polarisabilities

At this level they are too small, by about {:.0f}%.

{}

{}"""
_BEHIND = """
### Where it is behind a peer

{}
"""


def text(title: str, by_group: list[Path], differences: list[Path]) -> str:
    """Give Markdown. ``title`` names the model in its scores.

    Args:
        differences: The tables of energy differences and of polarisabilities, or neither.
    """
    table = groups.summarise(pd.concat(map(read_table, by_group), ignore_index=True))
    errors = markdown_table(groups.cells(table, groups.ERRORS), 2)
    shares = markdown_table(groups.cells(table[table.unfamiliar.notna()], groups.SHARES), 2)
    parts = [_GROUPS.format(errors, markdown_list(groups.NOTES), shares)]
    behind = list(behind_in_groups(table, title))
    if differences:
        energies, responses = map(read_table, differences)
        cells = markdown_table(chemistry.cells(energies), 3)
        parts.append(_DIFFERENCES.format(cells, markdown_list(chemistry.NOTES)))
        cells = markdown_table(polarisability.cells(responses), 2)
        lack = -responses.mean_error[responses.method == chemistry.KOHN_SHAM].item()
        parts.append(_POLARISABILITIES.format(lack, cells, markdown_list(polarisability.NOTES)))
        behind += behind_in_differences(energies)
    rows = [["On", "Measure", "Peer", "Its error", "The model's"], *behind]
    parts.append(_BEHIND.format(markdown_table(rows, 3) if behind else "In none of these rows."))
    return "".join(parts)


def behind_in_groups(table: pd.DataFrame, title: str) -> Iterator[list[str]]:
    """Yield each group, measure and peer whose error is less than that of ``title``."""
    for group, members in table.groupby("group", sort=False):
        rows = members.set_index("method")
        for key, (words, factor, form) in groups.ERRORS.items():
            errors = factor * rows[key]
            for peer, error in errors[errors < errors[title]].items():
                yield [str(group), words, str(peer), f"{error:{form}}", f"{errors[title]:{form}}"]


def behind_in_differences(table: pd.DataFrame) -> Iterator[list[str]]:
    """The same for each source of energy differences."""
    whole = table[~table.data.isin(["all", "sample"]) & (table.against == chemistry.REFERENCE)]
    for row in whole.to_dict("records"):
        ours, where = row[chemistry.MODEL], f"{row['kind']}, {row['data']}"
        for peer in chemistry.PEERS.values():
            if row.get(peer, ours) < ours:
                yield [where, "Energy (kcal/mol)", peer, f"{row[peer]:.2f}", f"{ours:.2f}"]
