"""A card names every peer that errs less than its model, and no other."""

import numpy as np
import pandas as pd

from sofdft.benchmark.tables import groups
from sofdft.benchmark.tables.card_peers import behind_in_differences, behind_in_groups


def test_in_groups():
    table = pd.DataFrame(
        {
            "group": ["ions"] * 3 + ["neutral"] * 3,
            "method": ["ours", "xtb", "charges"] * 2,
            "potential_error_kcal": [1.2, 3.0, 1.0, 0.5, 3.0, 0.9],
            "force_error_hartree_per_bohr": [1e-3, 5e-3, np.nan, 2e-3, 1e-3, np.nan],
        }
    ).reindex(columns=["group", "method", *groups.ERRORS])
    assert list(behind_in_groups(table, "ours")) == [
        ["ions", "Potential (kcal/mol/e)", "charges", "1.00", "1.20"],
        ["neutral", "Force (meV/Å)", "xtb", "51", "103"],
    ]


def test_in_energy_differences_where_one_peer_was_not_run():
    table = pd.DataFrame(
        {
            "kind": "torsions",
            "data": ["first", "second", "all"],
            "sofdft": [0.5, 0.9, 0.8],
            "Kohn-Sham": 0.1,
            "GFN2-xTB": [0.8, 0.7, 0.75],
        }
    )
    table["against"] = "coupled cluster"
    assert list(behind_in_differences(table)) == [
        ["torsions, second", "Energy (kcal/mol)", "GFN2-xTB", "0.70", "0.90"]
    ]
