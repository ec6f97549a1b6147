"""The table and the parity plots of energy differences."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from sofdft.benchmark.datasets.energy_set import read_differences
from sofdft.benchmark.tables.markup import Page
from sofdft.benchmark.tables.table1_page import number
from sofdft.benchmark.tables.table_files import write_table
from sofdft.files import write_text
from sofdft.molecule.molecule import KCAL_PER_MOL
from sofdft.pictures import style

MODEL, KOHN_SHAM, REFERENCE = "sofdft", "Kohn-Sham", "coupled cluster"
PEERS = {"xtb": "GFN2-xTB", "aimnet2": "AIMNet2"}
NOTES = [
    "For torsions, the error is the mean over scans of the root mean square, with each scan's "
    "offset removed. For the others, it is the mean absolute error.",
    "The model and our Kohn-Sham level, PBE/6-31G(2df,p), both have D3(BJ) and our counterpoise "
    "term added. Their difference is the model's own error.",
    "The coupled-cluster energies are literature values. resources/molecules/README.md cites them.",
]


def energies_in(*paths: Path) -> pd.Series:
    """Give kcal/mol by name, and NaN where a method failed."""
    lines = (json.loads(line) for path in paths for line in path.read_bytes().splitlines())
    energies = {line["name"]: line.get("total_energy_hartree") for line in lines}
    return KCAL_PER_MOL * pd.Series(energies, dtype=float)


def differences_of(path: Path, energies: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Give each method's column in kcal/mol. A scan's mean is that of its reference."""
    rows = pd.DataFrame(read_differences(path)).rename(columns={"reference_kcal": REFERENCE})
    for method, by_name in energies.items():
        less = rows.minus.map(
            lambda names, by_name=by_name: by_name.reindex(names).sum(skipna=False)
        )
        rows[method] = rows.plus.map(by_name) - less
        offsets = (rows[method] - rows[REFERENCE]).groupby(rows.series).transform("mean")
        rows[method] -= offsets.where(rows.kind == "torsions", 0)
    return rows.drop(columns="minus").rename(columns={"plus": "name"})


def error(rows: pd.DataFrame, method: str, against: str) -> float:
    """Give NaN unless the method has every energy."""
    errors = rows[method] - rows[against]
    if errors.isna().any() or method == against:
        return np.nan
    if (rows.kind == "torsions").all():
        return float((errors.pow(2).groupby(rows.series).mean() ** 0.5).mean())
    return float(errors.abs().mean())


def _comparisons(rows: pd.DataFrame) -> Iterator[tuple[str, str, str, pd.DataFrame]]:
    for kind, of_kind in rows.groupby("kind", sort=False):
        for source, part in of_kind.groupby("source", sort=False):
            yield str(kind), str(source), REFERENCE, part
            if part[KOHN_SHAM].notna().all():
                yield str(kind), str(source), KOHN_SHAM, part
        yield str(kind), "all", REFERENCE, of_kind
        if len(sample := of_kind[of_kind[KOHN_SHAM].notna()]):
            yield str(kind), "sample", REFERENCE, sample
            yield str(kind), "sample", KOHN_SHAM, sample


def summarise(rows: pd.DataFrame, methods: list[str]) -> pd.DataFrame:
    return pd.DataFrame(
        {"kind": kind, "data": data, "against": against, "energies": len(compared)}
        | {m: error(compared, m, against) for m in (methods if against == REFERENCE else [MODEL])}
        for kind, data, against, compared in _comparisons(rows)
    )


def cells(table: pd.DataFrame) -> list[list[str]]:
    return [["Kind", "Data", "Against", "Energies", *table.columns[4:]]] + [
        [*map(str, row[:4]), *(number(value, ".2f") for value in row[4:])]
        for row in table.itertuples(index=False)
    ]


def draw(rows: pd.DataFrame, methods: list[str], scale: str) -> Figure:
    """One row of panels for each kind, and one column for each method."""
    kinds, shown = list(rows.kind.unique()), [method for method in methods if method != KOHN_SHAM]
    pairs = [(method, REFERENCE) for method in shown] + [(MODEL, KOHN_SHAM)]
    figure = style.canvas(style.PAGE, 0.5 + style.PAGE / len(pairs) * len(kinds))
    panels = figure.subplots(len(kinds), len(pairs), sharex="row", sharey="row", squeeze=False)
    for kind, line in zip(kinds, panels, strict=True):
        of_kind = rows[rows.kind == kind]
        for (method, against), axes in zip(pairs, line, strict=True):
            axes.axline((0, 0), slope=1, color=style.GREY, linewidth=0.6, zorder=0)
            colour = style.BLUE if method == MODEL else style.ORANGE
            sns.scatterplot(of_kind, x=against, y=method, s=6, linewidth=0, color=colour, ax=axes)
            axes.set(title=method, xlabel=against, ylabel=f"{kind} (kcal/mol)", box_aspect=1)
    style.footnote(figure, scale)
    return figure


def write(
    differences: Path,
    model: Path,
    kohn_sham: list[Path],
    corrections: Path,
    peers: list[Path],
    scale: str,
    formats: list[Path],
    each: Path,
    pictures: list[Path],
) -> None:
    energies = {MODEL: energies_in(model), KOHN_SHAM: energies_in(*kohn_sham)}
    energies = {method: by_name + energies_in(corrections) for method, by_name in energies.items()}
    energies |= {PEERS[path.stem]: energies_in(path) for path in peers}
    table = summarise(rows := differences_of(differences, energies), methods := list(energies))
    write_table(table, Page(f"Errors in kcal/mol; {scale}.", cells(table), NOTES), formats)
    write_text(each, rows.to_csv(index=False, float_format="%.3f"))
    style.save(draw(rows, methods, scale), *pictures)
