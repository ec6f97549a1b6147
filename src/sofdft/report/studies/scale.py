"""The scale of a study, in words."""

import pandas as pd

from sofdft.report.table1 import data_set_title


def describe(rows: pd.DataFrame) -> str:
    if "seed" not in rows:
        return f"One run on {rows.hardware.iloc[0]}"
    own = rows[~rows.pretrained] if (~rows.pretrained).any() else rows
    tested = rows.groupby("dataset", sort=False).name.nunique()
    return (
        f"{(seeds := own.seed.nunique())} seed{'s' * (seeds > 1)}; {_span(own.weights)} weights, "
        f"{_span(own.training_steps)} steps, {_span(own.training_molecules)} training molecules"
        f"{' (pretrained models aside)' * (len(own) < len(rows))}; tested on "
        + " and ".join(f"{count} of {data_set_title(str(name))}" for name, count in tested.items())
    )


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{value:,}" for value in (values.min(), values.max())))
