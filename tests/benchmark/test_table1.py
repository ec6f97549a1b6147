import copy
from dataclasses import replace

import pandas as pd
import pytest
import yaml

from sofdft.benchmark.measurements import scores
from sofdft.benchmark.predictors.prediction import Prediction
from sofdft.benchmark.tables import markup, table1, table1_page
from sofdft.density.density import Density
from sofdft.density.store import DensitySet
from sofdft.functionals.dsad import Dsad
from sofdft.molecule.molecule import Failure
from support import ROOT

PAPER = yaml.safe_load((ROOT / "config/presets/paper.yaml").read_text())["method_defaults"]
LITERATURE = yaml.safe_load((ROOT / "resources/published.yaml").read_text())
PAPER = {part: value for part, value in PAPER.items() if isinstance(value, dict) and value}
ENTRY = {"title": "ours", "published_row": "natrep", "paper": PAPER}
RUN = table1.Run("quick", "test", {"natrep": ENTRY}, batch_size=1)


OUTCOMES = pd.DataFrame(
    [("train", "labelled", 100.0)] * 3 + [("train", "failed", None)],
    columns=["split", "status", "seconds"],
).assign(dataset="qm9", solver="fast", precomputed=[True, True, False, False])


def summary(run=RUN, dataset="qm9", last_error=0.05, **record):
    molecules = pd.DataFrame(
        [
            ("dsad", "a", "guess", 0.25, 0, 0.0, 0.0),
            ("dsad", "b", "guess", 0.35, 0, 0.0, 0.0),
            ("natrep", "a", "converged", 0.01, 10, 1.5, 0.5),
            ("natrep", "b", "unconverged", last_error, 50, 3.7, 0.7),
            ("natrep", "c", "failed", None, None, None, None),
        ],
        columns=["method", "name", "status", "l2_error", "steps", "seconds", "setup_seconds"],
    ).assign(dataset=dataset)
    trained = copy.deepcopy(PAPER) | {"coordinates": "natrep"}
    trained["functional"]["parabola"] = 1.0
    trained["training"] |= {"reports": 5, "steps": 9}
    record |= {"method": trained, "molecules": 3, "weights": 1234, "steps": 9, "seconds": 600}
    record |= {"threads": 3, "hardware": "abacus", "label_seconds": 360, "failed_labels": 1}
    return table1.summarise(run, molecules, {"natrep": record}, LITERATURE, OUTCOMES)


def shown(table):
    heading, *rows = table1_page.cells(table)
    return [dict(zip(heading, row, strict=True)) for row in rows]


def test_unconverged_molecules_count_in_the_means_and_failed_ones_are_counted():
    guess, ours = (list(row.values()) for row in shown(summary()))
    assert ours[:7] == ["QM9", "ours", "no", "3.00 ± 2.00", "0.60", "2.00 ± 1.00", "30"]
    assert ours[7:] == ["1 of 3", "0 of 3", "1 of 3", "3", "0.100 + 0.500", "1.2", "7"]
    assert guess[3:] == ["30.00 ± 5.00", "0.00", "0.00 ± 0.00", "0", "–", "–", "0 of 2", *"––––"]


@pytest.mark.parametrize(("most", "labels", "hours"), [(2, "2", "0.056"), (None, "3", "0.083")])
def test_the_guess_states_the_labels_that_it_is_the_mean_of(most, labels, hours):
    guess = shown(summary(replace(RUN, guesses={"qm9": {"qm9/train": most}})))[0]
    assert (guess["Labels"], guess["Core-hours"]) == (labels, f"{hours} + 0.000")


def test_core_hours_are_processor_time_where_the_record_has_it():
    assert shown(summary(processor_seconds=720))[1]["Core-hours"] == "0.100 + 0.200"


@pytest.mark.parametrize(("error", "mean", "count"), [(0.3, "15.50", 0), (4e3, "2.0e+05", 1)])
def test_a_molecule_that_ends_behind_its_own_guess_has_diverged_and_stays(error, mean, count):
    ours = shown(summary(last_error=error))[1]
    assert (ours["Diverged"], ours["L2 (10⁻²)"].split()[0]) == (f"{count} of 3", mean)


def test_a_smoke_run_and_values_published_for_other_data_are_marked():
    run = replace(RUN, methods={"natrep": ENTRY | {"smoke": True, "published_row": "structures25"}})
    ours = shown(table := summary(run, "druglike", scf_rows=66))[1]
    assert (ours["Functional"], ours["Labels"]) == ("ours †", "3 runs, 66 rows")
    assert ours["Published L2 (10⁻²)"] == "6.8 ± 0.2 (QMugs)"
    assert shown(summary(run))[1]["Published L2 (10⁻²)"] == "1.40 ± 0.02"
    first, *_, last = table1_page.notes(run, table, OUTCOMES, LITERATURE["source"])
    assert first.startswith("† A smoke run")
    assert "another data set" in last


def test_the_notes_give_scale_departures_and_source():
    scale, ours, timing, *_, source = table1_page.notes(
        RUN, summary(), OUTCOMES, LITERATURE["source"]
    )
    assert "3 train molecules. Labels: fast solver, 5 min of processor time" in scale
    assert "2 precomputed, 1 more failed." in scale
    assert "9 steps on 3 molecules (1 more had no label) in 10 min (abacus, 3 threads)" in ours
    assert ours.endswith("parabola = 1.0 (paper: 0.1); training.steps = 9 (paper: 90 epochs).")
    assert "no other job" in timing
    assert source.endswith("arXiv:2604.20458, Table 1.")
    crowded = table1_page.notes(replace(RUN, exclusive=False), summary(), OUTCOMES, "")
    assert "beside other jobs" in crowded[2]


def test_every_molecule_gets_a_row(labels):
    shard = DensitySet(labels[:2], [Failure("lost", "no SCF")], {})
    rows = list(scores.score_guess(Dsad.fit(labels[:1]), shard))
    assert [(row["name"], row["status"]) for row in rows] == [
        ("water", "guess"),
        ("hydrogen fluoride", "failed"),
        ("lost", "failed"),
    ]
    stuck = Density(labels[1].molecule, labels[1].coefficients).having(converged=False)
    row = next(scores.score([Prediction.of(stuck)], shard))
    assert (row["status"], row["l2_error"]) == ("unconverged", 0)


def test_a_users_title_stays_text():
    page = markup.Page("", [["a"] * 3, ["x|y\n<b>", r"50% \input{f} & a_b", "_c_"]], [])
    assert r"| x\|y \<b\> | 50% \\input{f} \& a_b | \_c\_ |" in markup.markdown(page)
    assert r"50\% \textbackslash{}input\{f\} \& a\_b" in markup.latex(page)
    assert "<td>x|y\n&lt;b&gt;</td>" in markup.html(page)


def test_only_the_timed_sample_keeps_times(labels):
    batched = [Prediction.of(label.having(seconds=9.0, setup_seconds=8.0)) for label in labels[:2]]
    alone = [labels[1].having(seconds=2.0, setup_seconds=1.0)]
    found = [one.properties for one in scores.with_times(batched, alone)]
    times = [(known["seconds"], known["setup_seconds"]) for known in found]
    assert times == [(None, None), (2.0, 1.0)]
    assert (
        "up to 5 molecules" in table1_page.notes(replace(RUN, timed=5), summary(), OUTCOMES, "")[2]
    )
