from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch

from sofdft.benchmark.figures import cache, contraction, density, isocontours, landscape
from sofdft.benchmark.measurements import contraction as factors
from sofdft.benchmark.measurements.density import choose, on_grid
from sofdft.benchmark.measurements.energy_slice import energy_slice
from sofdft.density import integrals
from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.pictures import style
from support import CHIRAL, WATER, Bowl, random_model


def test_the_illustrated_path_descends_to_the_minimum_that_both_curves_share():
    curves = dict(list(landscape.data().groupby("curve")))
    for name in "physical", "surrogate":
        assert curves[name].p.iloc[curves[name].energy.argmin()] == pytest.approx(0, abs=1e-9)
    assert (np.diff(curves["path"].energy) < 0).all()
    assert abs(curves["path"].p.iloc[-1]) < 0.1


def test_the_drawn_loss_is_zero_on_a_disc_of_radius_beta():
    table = isocontours.data(beta=0.7)
    assert (table.loss == 0).mean() * 3.2**2 == pytest.approx(np.pi * 0.7**2, rel=0.03)


def test_the_diagram_has_seven_steps_and_no_loose_arrow():
    boxes = cache.data(0.01)
    assert boxes.box[boxes.kind == "step"].tolist() == list("1234567")
    assert set(" ".join(boxes.leads_to).split()) == set(boxes.box) - {"labels"}


def test_contraction_factors_of_a_known_gradient(perturbed):
    run, overlap = perturbed[0], integrals.overlap(WATER, STANDARD)
    # A total gradient of 4S(p − p*) is 4(x − x*) in natrep, so a step of 0.05 leaves 0.8.
    offsets = run.coefficients - run.coefficients[-1]
    kinetic = run.gradients["kinetic"] - run.total_gradients() + 4 * offsets @ overlap
    known = replace(run, gradients={**run.gradients, "kinetic": kinetic})
    table = pd.DataFrame(factors.contraction(known, step_size=0.05))
    np.testing.assert_allclose(table.factor, 0.8, atol=1e-4)
    np.testing.assert_allclose(table.distance**2, np.vecdot(offsets @ overlap, offsets)[6:27])


def test_figure_3_states_the_share_below_beta():
    table = pd.DataFrame({"factor": [0.7, 0.8, 0.89, 1.2], "distance": [0.1, 0.2, 0.3, 0.4]})
    figure = contraction.draw(table.assign(name="a", step_size=0.05), 0.9, "some scale")
    assert figure.axes[0].get_title() == "75.0% below 0.9 (3 of 4 samples)"


def test_figure_3_does_not_round_up_to_all():
    table = pd.DataFrame({"factor": [0.7] * 2099 + [0.96], "distance": 0.1})
    figure = contraction.draw(table.assign(name="a", step_size=0.05), 0.9, "some scale")
    assert figure.axes[0].get_title() == "99.9% below 0.9 (2,099 of 2,100 samples)"


def test_figure_5_takes_the_papers_molecule_or_else_the_most_typical(labels):
    assert choose(labels, "CH4FNO").molecule is CHIRAL
    assert choose(labels, "C46H53N11O5").molecule.formula == "CHN"  # 27 of 18, 20, 27 and 65


def test_the_grid_holds_the_difference_around_an_unmirrored_molecule(labels, dsad, tmp_path):
    guess = Density(replace(CHIRAL, name=r"$\broken{"), dsad(CHIRAL))
    data = on_grid(guess, labels[3], spacing=0.15)
    l2_error = np.sqrt(np.square(data["difference"]).sum() * 0.15**3)
    assert l2_error == pytest.approx(data["l2_error"], rel=0.1)
    peak = np.unravel_index(data["density"].argmax(), data["density"].shape)
    nuclei = np.linalg.norm(data["positions"] - data["origin"] - 0.15 * np.array(peak), axis=1)
    assert nuclei.min() < 0.15
    handedness = [np.linalg.det(p[1:4] - p[0]) for p in (data["positions"], CHIRAL.positions_bohr)]
    assert handedness[0] == pytest.approx(handedness[1])
    assert data["bonds"].tolist() == [[0, 1], [0, 2], [0, 3], [0, 4], [2, 5], [3, 6], [3, 7]]
    style.save(density.draw(data, 0.1, "some scale"), path := tmp_path / "figure.png")
    assert path.read_bytes().startswith(b"\x89PNG")


def test_the_slice_is_orthonormal_and_holds_both_iterates(ordinary, dsad):
    model, run = random_model(dsad), ordinary[0]
    coordinates = model.coordinates(WATER)
    ends = coordinates.encode(run.coefficients[[-1, -2, -3]])
    centre, last, before = map(model.set_up(coordinates).neutral, ends)
    towards = [(x - centre) / np.linalg.norm(x - centre) for x in (last, before)]
    model.functional = Bowl(torch.from_numpy(centre + 0.05 * towards[1]))
    table = pd.DataFrame(energy_slice(model, run, radius=0.1, points=5))
    angle = np.radians(table.angle_degrees[0])
    assert np.cos(angle) == pytest.approx(towards[0] @ towards[1])
    distance = np.hypot(table.u - 0.05 * np.cos(angle), table.v - 0.05 * np.sin(angle))
    np.testing.assert_allclose(table.gradient_norm, distance, atol=1e-7)
    np.testing.assert_allclose(table.energy, (distance**2 - 0.05**2) / 2, atol=1e-8)
