"""The pilot's verdict: whether each method, trained on few molecules, is worth the whole run."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sofdft.benchmark.tables.table_files import read_table
from sofdft.errors import CalculationError
from sofdft.files import write_text

MOST_DIVERGED = 0.1  # the share of molecules that may end further from their label than dSAD is


def expected_error(curves: pd.DataFrame, method: str, molecules: int) -> float:
    """Read a method's learning curve as a power law between its points, or give NaN without one.

    Beyond either end, the error is that of the end.
    """
    curve = curves[curves["like"] == method].groupby("training_molecules").l2_error.mean()
    if curve.empty:
        return np.nan
    return float(np.exp(np.interp(np.log(molecules), np.log(curve.index), np.log(curve))))


def summarise(method: str, outcomes: pd.DataFrame, curves: pd.DataFrame | None) -> dict[str, Any]:
    """Give a method's row, from its outcomes on validation molecules."""
    outcomes = outcomes.astype({"l2_error": float})  # which is NaN after an overflow
    molecules = int(outcomes.training_molecules.iloc[0])
    return {
        "method": method,
        "training_molecules": molecules,
        "molecules": len(outcomes),
        "l2_error": outcomes.l2_error.mean(skipna=False),
        "guess_l2_error": outcomes.guess_error.mean(),
        "converged": int(outcomes.converged.sum()),
        "diverged": int((~(outcomes.l2_error <= outcomes.guess_error)).sum()),
        "expected_l2_error": np.nan
        if curves is None
        else expected_error(curves, method, molecules),
    }


def objections(rows: pd.DataFrame, tolerance: float) -> Iterator[str]:
    """Say why each method that fails does so."""
    for row in rows.itertuples():
        if row.diverged > MOST_DIVERGED * row.molecules or not row.l2_error < row.guess_l2_error:
            yield (
                f"{row.method} diverges: {row.diverged} of {row.molecules} molecules end further "
                f"from their label than dSAD is, and the mean L2 error goes from "
                f"{row.guess_l2_error:.3g} to {row.l2_error:.3g}"
            )
        elif row.l2_error > tolerance * row.expected_l2_error:
            yield (
                f"{row.method} is far off its learning curve: its L2 error is {row.l2_error:.3g}, "
                f"over {tolerance:g} times the {row.expected_l2_error:.3g} that is expected of "
                f"{row.training_molecules:,} training molecules"
            )


def write(methods: list[str], outcomes: list[Path], curves: list[Path], table: Path) -> None:
    """``curves`` is the table of a study learning, or empty."""
    reference = read_table(curves[0]) if curves else None
    pairs = zip(methods, outcomes, strict=True)
    rows = [summarise(method, read_table(path), reference) for method, path in pairs]
    write_text(table, pd.DataFrame(rows).to_csv(index=False))


def check(table: Path, tolerance: float, verdict: Path) -> None:
    """Stop the run, unless all methods pass."""
    rows = read_table(table)
    if reasons := list(objections(rows, tolerance)):
        advice = "Change these methods or switch them off, or go on regardless with pilot: null."
        raise CalculationError("\n".join([f"the pilot failed ({table}):", *reasons, advice]))
    write_text(verdict, "".join(f"{method} passed\n" for method in rows.method))
