"""The columns of the training curve, by which a researcher sees a run failing."""

import numpy as np
import pytest

from sofdft.density.measures import l2_error
from sofdft.functionals.coordinates import COORDINATES, NaturalCoordinates
from sofdft.training.samples import Sample
from sofdft.training.trainer import Trainer
from support import baseline, method

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")


@pytest.mark.parametrize("coordinates", ["natrep", "no-natrep", "local"])
def test_the_l2_error_is_that_of_a_prediction_in_any_coordinates(labels, dsad, coordinates):
    samples = [Sample.build(label, COORDINATES[coordinates], dsad) for label in labels]
    model = (trainer := Trainer(method(coordinates), dsad, samples)).fit(samples)
    predicted = [model.predict(label.molecule) for label in labels]
    row, errors = trainer.curve[-1], list(map(l2_error, predicted, labels))
    assert row["validation_l2_error"] == pytest.approx(np.mean(errors), rel=1e-3)
    assert row["validation_converged_share"] == np.mean([one.converged for one in predicted])


@pytest.mark.parametrize("name", ["structures25", "m-ofdft"])
def test_a_baseline_reports_a_real_descent_too(perturbed, ordinary, labels, dsad, name):
    runs = ordinary if name == "m-ofdft" else perturbed
    samples = [Sample.build(run, NaturalCoordinates, dsad) for run in runs]
    recipe = baseline(name, procedure={"max_steps": 5}, training={"validation_descents": 1})
    model = (trainer := Trainer(recipe, dsad, samples)).fit(samples)
    row, error = trainer.curve[-1], l2_error(model.predict(runs[0].molecule), labels[0])
    assert row["validation_l2_error"] == pytest.approx(error, abs=5e-4)
    assert (row["validation_steps"], row["validation_converged_share"]) == (5, 0)
    assert "cache_age" not in row


@pytest.mark.parametrize(("resets", "ages"), [(0, [5, 10]), (1, [0, 0])])
def test_the_cache_ages_by_a_step_a_visit_until_it_is_reset(samples, dsad, resets, ages):
    recipe = method(sampler={"reset_probability": resets}, training={"repeats": 1})
    (trainer := Trainer(recipe, dsad, samples)).fit()
    assert [row["cache_age"] for row in trainer.curve] == ages
    assert [row["visits"] for row in trainer.curve] == [5, 10]
