"""Means over molecules, and their spread over seeds."""

from collections.abc import Sequence

import pandas as pd

from sofdft.benchmark.tables.table1_page import number

NOTE = "± is the standard deviation over seeds of the mean over test molecules."


def per_seed(rows: pd.DataFrame, keys: Sequence[str], values: Sequence[str]) -> pd.DataFrame:
    groups = rows.groupby([*keys, "seed"], sort=False)
    return groups[list(values)].mean().reset_index()


def over_seeds(rows: pd.DataFrame, keys: Sequence[str], values: Sequence[str]) -> pd.DataFrame:
    """Give each value's mean, its spread as ``VALUE_sd``, and the number of ``seeds``."""
    groups = per_seed(rows, keys, values).groupby(list(keys), sort=False)
    means, spreads = groups[list(values)].mean(), groups[list(values)].std().add_suffix("_sd")
    return means.join(spreads).assign(seeds=groups.size()).reset_index()


def with_spread(row: pd.Series, key: str, factor: float, form: str) -> str:
    spread = row[f"{key}_sd"]
    after = f" ± {factor * spread:{form}}" if pd.notna(spread) else ""
    return number(factor * row[key], form) + after
