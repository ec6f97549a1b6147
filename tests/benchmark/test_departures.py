"""The list of settings in which a method is not the published one."""

from functools import partial

import pytest

from sofdft.benchmark.config.settings import resolve
from sofdft.benchmark.plan.layout import Layout
from sofdft.benchmark.plan.methods import Methods
from sofdft.benchmark.plan.sizes import expected_count
from sofdft.benchmark.plan.tables import Tables
from sofdft.benchmark.tables.table1 import departures


def summed(weight):
    terms = [{"name": "energy_and_gradient", "energy_weight": weight}, {"name": "guess_correction"}]
    return {"loss": {"name": "sum", "terms": terms}}


def test_a_sum_of_losses_departs_only_in_the_setting_that_differs():
    assert list(departures(summed(0.1), summed(0.1))) == []
    assert list(departures(summed(0.002), summed(0.1))) == [
        "loss.terms.0.energy_weight = 0.002 (paper: 0.1)"
    ]


def test_an_option_of_ours_is_held_against_what_the_paper_does():
    paper = {"training": {}, "loss": {}}
    ours = {"training": {"optimiser": "soap"}, "loss": {"norm": "euclidean"}}
    assert list(departures(ours, paper)) == ["training.optimiser = soap (paper: adamw)"]


@pytest.mark.parametrize("like", ["structures25", "structures25-large"])
def test_a_variant_is_held_against_the_published_method_for_its_size_of_molecule(like):
    mine = {"like": like, "published_row": "structures25", "procedure": {"momentum": 0.5}}
    settings = resolve({"preset": "paper", "methods": {"mine": mine}})
    tables = Tables(Methods(Layout(settings, partial(expected_count, settings))))
    paper = tables.run({"split": "test"})["methods"]["mine"]["paper"]
    found = departures(settings["methods"]["mine"], paper)
    assert list(found) == ["procedure.momentum = 0.5 (paper: 0.9)"]
