import copy

import pandas as pd
import pytest
import yaml

from sofdft.density.density import Density
from sofdft.density.store import DensitySet
from sofdft.functionals.dsad import Dsad
from sofdft.molecules.molecule import Failure
from sofdft.report import markup, notes, scores, table1
from support import ROOT

PAPER = yaml.safe_load((ROOT / "config/presets/paper.yaml").read_text())["method_defaults"]
LITERATURE = yaml.safe_load((ROOT / "resources/published.yaml").read_text())
del PAPER["track"]
ENTRY = {"title": "ours", "published_row": "natrep", "trained_on": ["qm9/train"], "paper": PAPER}
RUN = table1.Run("quick", "test", {"natrep": ENTRY}, batch_size=1)


@pytest.fixture
def outcomes():
    rows = [("train", "labelled", 100.0)] * 3 + [("train", "failed", None)]
    frame = pd.DataFrame(rows, columns=["split", "status", "seconds"])
    return frame.assign(dataset="qm9", solver="fast", precomputed=[True, True, False, False])


@pytest.fixture
def table(outcomes):
    molecules = pd.DataFrame(
        [
            ("dsad", "guess", 0.3, 0, 0.0),
            ("natrep", "converged", 0.01, 10, 1.0),
            ("natrep", "unconverged", 0.05, 50, 3.0),
            ("natrep", "failed", None, None, None),
        ],
        columns=["method", "status", "l2_error", "steps", "seconds"],
    ).assign(dataset="qm9")
    trained = copy.deepcopy(PAPER) | {"coordinates": "natrep"}
    trained["functional"]["parabola"] = 1.0
    trained["training"]["reports"] = 5
    record = {"method": trained, "molecules": 3, "weights": 1234, "steps": 9, "seconds": 600}
    records = {"natrep": record | {"threads": 1, "hardware": "abacus"}}
    return table1.summarise(RUN, molecules, outcomes, records, LITERATURE)


def test_unconverged_molecules_count_in_the_means_and_failed_ones_are_counted(table):
    _, guess, ours = table1.cells(table)
    assert ours[:6] == ["QM9", "ours", "no", "3.00 ± 2.00", "2.00", "30"]
    assert ours[6:] == ["1 of 3", "1 of 3", "1.2", "7"]
    assert guess[3:] == ["30.00", "0.00", "0", "–", "0 of 1", "–", "–"]


def test_the_notes_give_scale_departures_and_source(table, outcomes):
    scale, ours, _, source = notes.notes(RUN, table, outcomes, LITERATURE["source"])
    assert "3 train molecules. Labels: fast solver, 5 min of processor time" in scale
    assert "2 precomputed, 1 more failed." in scale
    assert "1,234 weights, 9 steps on 3 molecules in 10 min (abacus, 1 thread)" in ours
    assert ours.endswith("paper: functional.parabola = 1.0 (paper: 0.1).")
    assert "arXiv:2604.20458" in source


def test_every_molecule_gets_a_row(labels):
    shard = DensitySet(labels[:2], [Failure("lost", "no SCF")], {})
    rows = list(scores.score_guess(Dsad.fit(labels[:1]), shard))
    assert [(row["name"], row["status"]) for row in rows] == [
        ("water", "guess"),
        ("hydrogen fluoride", "failed"),
        ("lost", "failed"),
    ]
    stuck = Density(labels[1].molecule, labels[1].coefficients, converged=False)
    row = next(scores.score(DensitySet([stuck], [], {}), shard))
    assert (row["status"], row["l2_error"]) == ("unconverged", 0)


def test_a_users_title_stays_text():
    page = markup.Page("", [["a"] * 3, ["x|y\n<b>", r"50% \input{f} & a_b", "_c_"]], [])
    assert r"| x\|y \<b\> | 50% \\input{f} \& a_b | \_c\_ |" in markup.markdown(page)
    assert r"50\% \textbackslash{}input\{f\} \& a\_b" in markup.latex(page)
