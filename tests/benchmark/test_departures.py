"""The list of settings in which a method is not the published one."""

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
