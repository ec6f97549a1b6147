"""The table of static polarisabilities."""

import json
from pathlib import Path

import pandas as pd

from sofdft.benchmark.tables.chemistry import KOHN_SHAM, MODEL, PEERS, REFERENCE
from sofdft.benchmark.tables.markup import Page
from sofdft.benchmark.tables.table1_page import number
from sofdft.benchmark.tables.table_files import write_table

_AXES = ["xx", "yy", "zz"]
NOTES = [
    "Errors are of the sum of those components that the reference gives, over the molecules that "
    "both have. Kohn-Sham is the labels' level, PBE/6-31G(2df,p), whose basis has no diffuse "
    "functions: the model learns its error too. AIMNet2 takes no field.",
    "The coupled-cluster values are literature values. resources/molecules/README.md cites them.",
]


def sums(reference: pd.DataFrame, predictions: Path) -> pd.Series:
    """Add up a method's components by name, in Å³."""
    lines = map(json.loads, predictions.read_bytes().splitlines())
    found = {line["name"]: line["polarisability"] for line in lines if "polarisability" in line}
    components = pd.DataFrame.from_dict(found, orient="index", columns=_AXES, dtype=float)
    return components.where(reference[_AXES].notna()).sum(axis=1)


def summarise(values: pd.DataFrame) -> pd.DataFrame:
    pairs = [(method, REFERENCE) for method in values.columns.drop(REFERENCE)]
    rows = []
    for method, against in [*pairs, (MODEL, KOHN_SHAM)]:
        errors = 100 * (values[method] / values[against] - 1).dropna()
        means = {"mean_error": errors.mean(), "absolute_error": errors.abs().mean()}
        rows.append({"method": method, "against": against, "molecules": len(errors)} | means)
    return pd.DataFrame(rows)


def cells(table: pd.DataFrame) -> list[list[str]]:
    return [["Method", "Against", "Molecules", "Mean error (%)", "Mean absolute error (%)"]] + [
        [*map(str, row[:3]), *(number(value, ".1f") for value in row[3:])]
        for row in table.itertuples(index=False)
    ]


def write(
    reference: Path,
    model: Path,
    kohn_sham: Path,
    peers: list[Path],
    scale: str,
    formats: list[Path],
) -> None:
    given = pd.read_csv(reference, index_col="name")
    files = {MODEL: model, KOHN_SHAM: kohn_sham} | {PEERS[path.stem]: path for path in peers}
    values = {method: sums(given, path) for method, path in files.items()}
    table = summarise(pd.DataFrame(values | {REFERENCE: given[_AXES].sum(axis=1)}))
    write_table(table, Page(f"Static polarisabilities; {scale}.", cells(table), NOTES), formats)
