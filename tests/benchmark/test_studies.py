"""The studies' measurements and tables, on cases whose answers are known."""

import io

import numpy as np
import pandas as pd
import pytest
import torch

from sofdft.benchmark.measurements import outcomes, paths
from sofdft.benchmark.measurements import scaling as measured
from sofdft.benchmark.studies import comparison, guarantee, learning, scaling
from sofdft.density.measures import l2_error
from sofdft.errors import InputError
from sofdft.functionals.coordinates import NaturalCoordinates, RawCoordinates
from sofdft.model.model import Model
from sofdft.model.model_file import load_model
from sofdft.training.samples import Sample
from support import Bowl, method


def test_on_an_exact_bowl_every_step_from_every_start_contracts_as_it_must(labels, dsad):
    sample = Sample.build(labels[0], NaturalCoordinates, dsad)
    model = Model(method(procedure={"step_size": 0.5}), dsad)
    model.functional = Bowl(torch.from_numpy(sample.target))
    rows = pd.DataFrame(paths.paths(model, sample, 2.0, 0.02, np.random.default_rng(0)))
    rows = pd.concat(rows.assign(variant=b, title="bowl", seed=0, beta=b) for b in (0.51, 0.49))
    table = guarantee.summarise(rows.reset_index(drop=True))
    assert table.start.tolist()[:4] == ["dSAD", "minao", "noise", "previous geometry"]
    assert table.first_distance[2] == pytest.approx(2.0)
    assert table.first_distance[0] == pytest.approx(sample.distance(sample.system.guess))
    assert table.first_factor.tolist() == pytest.approx([0.5] * 8)
    assert table.steps_within_beta.tolist() == [*table.steps[:4], 0, 0, 0, 0]
    assert (table.converged == 1).all() and (table.from_usual_end < 2e-4).all()


def test_each_start_has_its_own_median_in_which_a_path_that_ends_early_stays():
    distances = {"quick": [9, 1], "good": [9, 2], "slow and bad": [9, 8, 7]}
    rows = pd.DataFrame(
        {"name": name, "start": start, "step": step, "distance": distance + shift}
        for name, path in distances.items()
        for start, shift in (("noise", 100), ("dSAD", 0))
        for step, distance in enumerate(path)
    ).assign(variant="a", title="A", seed=0)
    medians = guarantee.median_paths(rows).groupby("start", sort=False).distance.agg(list)
    assert list(medians.items()) == [("noise", [109, 102, 102]), ("dSAD", [9, 2, 2])]


def test_a_pretrained_model_starts_from_its_own_guess_as_in_predict(labels, dsad):
    model = load_model()
    (row,) = outcomes.outcomes(model, [Sample.build(labels[3], RawCoordinates, dsad)])
    (density,) = model.optimise([labels[3].molecule])
    assert row["l2_error"] == pytest.approx(l2_error(density, labels[3]), rel=0.02)


def test_samples_in_other_coordinates_than_the_model_s_are_refused(labels, dsad):
    with pytest.raises(InputError, match="needs samples in raw"):
        outcomes.with_own_guess(load_model(), [Sample.build(labels[3], NaturalCoordinates, dsad)])


def test_a_comparison_spreads_over_seeds_and_counts_what_went_wrong():
    rows = pd.DataFrame(
        {"seed": [0, 0, 1, 1], "l2_error": [0.1, 0.3, 0.2, 0.6], "converged": [True] * 3 + [False]}
    ).assign(variant="a", title=r"$\nothing$", guess_error=0.25, steps=5, training_seconds=1)
    rows = rows.assign(energy_error=np.nan, training_molecules=1000, pretrained=False)
    heading, row = comparison.cells(comparison.summarise(rows))
    shown = dict(zip(heading, row, strict=True))
    assert (shown["L2 (10⁻²)"], shown["Diverged (%)"]) == ("30.00 ± 14.14", "50 ± 0")
    assert (shown["Unconverged (%)"], len(shown)) == ("25 ± 35", 7)
    comparison.draw(rows).savefig(io.BytesIO())  # as a formula, the title would be an error


def test_a_learning_curve_has_the_published_point_beside_it():
    rows = pd.DataFrame({"training_molecules": [10, 10, 40, 40], "l2_error": [0.3, 0.5, 0.1, 0.1]})
    rows = rows.assign(variant="a", title="A", seed=0, converged=[True, False, True, True])
    rows = rows.assign(training_steps=7, published_l2_error=0.012, published_molecules=1000)
    rows = rows.assign(like="", published_row="natrep")
    _, *shown = learning.cells(learning.summarise(rows))
    assert shown == [
        ["A", "10", "7", "40.00", "50.0", "1.2"],
        ["A", "40", "7", "10.00", "100.0", "1.2"],
    ]
    drawn = [line.get_xydata().tolist() for line in learning.draw(rows).axes[0].lines]
    assert [[10, 0.4], [40, 0.1]] in drawn
    assert [[1000, 0.012]] in drawn


def test_exponents_come_from_the_largest_sizes():
    atoms = np.array([10, 20, 40, 80])
    rows = pd.DataFrame({"atoms": atoms, "seconds": [99, *atoms[1:] ** 3], "memory_mb": atoms**2})
    (row,) = scaling.summarise(rows.assign(variant="a", title="A")).itertuples()
    assert (row.seconds_exponent, row.memory_mb_exponent) == pytest.approx((3, 2))
    assert (row.fitted_from_atoms, row.atoms) == (20, 80)


def test_no_size_is_begun_that_would_break_a_limit(monkeypatch, tmp_path):
    def cubic(_, method, molecule, *rest):
        return {"seconds": molecule.atoms**3, "memory_mb": molecule.atoms}, {}

    monkeypatch.setattr("sofdft.benchmark.measurements.scaling.measure", cubic)
    for seconds, megabytes, reached in (12**3 + 1, 99, 12), (1e9, 25, 24), (1e9, 99, 48):
        measured.write(method(), [3, 6, 12, 24, 48], 1, seconds, megabytes, tmp_path / "t.csv")
        last = pd.read_csv(tmp_path / "t.csv").iloc[-1]
        assert last["atoms"] == reached
