"""The models of the preset workstation that come with a clone, against its tracked Table 1."""

import pandas as pd
import pytest

from sofdft.benchmark.config.settings import resolve
from sofdft.benchmark.plan.layout import Layout
from sofdft.benchmark.plan.methods import Methods
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities
from sofdft.model.model_file import load_model
from support import ROOT

RUN = ROOT / "results/workstation"
METHODS = Methods(Layout(resolve({"preset": "workstation"}), None), RUN / "models")


def test_the_tracked_table_has_the_presets_rows_and_none_needs_training():
    rows = set(pd.read_csv(RUN / "tables/test/table1.csv").method)
    assert rows - {"dsad"} == set(METHODS.in_table) <= set(METHODS.kept)


@pytest.mark.parametrize("method", METHODS.in_table)
def test_the_weights_give_the_error_that_the_table_holds(method):
    labels = read_densities(ROOT / "resources/labels/qm9/test/000000-000050.h5").densities
    label = min(labels, key=lambda one: len(one.coefficients))
    scores = pd.read_csv(RUN / "tables/test/molecules.csv").set_index(["method", "name"])
    density = load_model(RUN / "models" / method / "model.safetensors").predict(label.molecule)
    assert l2_error(density, label) == pytest.approx(
        scores.l2_error[method, label.molecule.name], abs=1e-5
    )
