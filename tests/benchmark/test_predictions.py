"""Another program's file of results, and the published weights' download."""

import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from sofdft import InputError, InputWarning
from sofdft.benchmark.measurements.scores import write_method
from sofdft.benchmark.predictors import published
from sofdft.density.store import write_densities
from support import moved


@pytest.fixture
def scored(labels, tmp_path):
    write_densities(known := tmp_path / "labels.h5", labels[:3], {})

    def scored(path):
        write_method([path], [], [known], "qm9", "theirs", tmp_path / "scores.csv")
        return pd.read_csv(tmp_path / "scores.csv", index_col="name")

    return scored


def line(label, **more):
    atoms = label.molecule.atomic_numbers.tolist(), label.molecule.positions_angstrom.tolist()
    keys = "name", "atomic_numbers", "positions_angstrom"
    return json.dumps(dict(zip(keys, ("x", *atoms), strict=True)) | more) + "\n"


@pytest.mark.parametrize("suffix", ["h5", "jsonl"])
def test_predictions_pair_by_geometry_and_missing_ones_count(labels, scored, tmp_path, suffix):
    water, fluoride, _, chiral = (
        replace(one, molecule=replace(one.molecule, name="x"), coefficients=1.01 * one.coefficients)
        for one in labels
    )
    elsewhere = replace(water, molecule=moved(water.molecule, shift=0.1))
    write_densities(path := tmp_path / f"a.{suffix}", [chiral, fluoride, elsewhere, water], {})
    with pytest.warns(InputWarning, match="no result for 1 of qm9.*no prediction has this geom"):
        rows = scored(path)
    assert rows.status.to_dict() == {
        "water": "predicted",
        "hydrogen fluoride": "predicted",
        "hydrogen cyanide": "failed",
    }
    assert rows.nmae.dropna().tolist() == pytest.approx([0.01, 0.01], rel=1e-2)


def test_a_program_without_a_density_is_scored_on_what_it_gives(labels, scored, tmp_path):
    lines = (
        line(one, charges=one.charges("esp").tolist(), dipole_debye=(one.dipole + 0.1).tolist())
        for one in labels
    )
    (path := tmp_path / "a.jsonl").write_text("".join(lines))
    rows = scored(path)
    assert rows.dipole_error_debye.tolist() == pytest.approx([0.03**0.5] * 3)
    assert rows.l2_error.isna().all() and rows.potential_error_kcal.between(0.1, 3).all()


def test_a_reason_is_paired_by_geometry_too(labels, scored, tmp_path):
    (path := tmp_path / "a.jsonl").write_text(line(labels[0], reason="it blew up"))
    with pytest.warns(InputWarning, match="no result for 3 of qm9, as it blew up"):
        assert scored(path).reason["water"] == "it blew up"


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"coeficients": [0]}, "none of the keys coefficients, charges"),
        ({"coefficients": [0]}, "needs a flat list of 156"),
        ({"charges": [0]}, r"'charges' must have the shape \(3,\)"),
        ({"coefficients": [0] * 156, "settings": {"density_basis": "other"}}, "cannot be mixed"),
    ],
)
def test_a_bad_line_is_named(labels, scored, tmp_path, more, message):
    (path := tmp_path / "a.jsonl").write_text("\n" + line(labels[0], **more))
    with pytest.raises(InputError, match=rf"a\.jsonl, line 2: .*{message}"):
        scored(path)


def test_the_published_weights_are_laid_out_as_a_run(tmp_path):
    host, run = tmp_path / "host", tmp_path / "run"
    for name in "m/m.ckpt", "m/hparams.yaml", "code/tensor_frames-abc/tensorframes/a.py":
        (host / name).parent.mkdir(parents=True, exist_ok=True)
        (host / name).write_text(name)
    archive = shutil.make_archive(host / "code", "zip", host / "code")
    files = [run / "hparams.yaml", run / "checkpoints/last.ckpt"]
    published.download("m", files, host.as_uri(), f"file://{archive}")
    assert [path.read_text() for path in files] == ["m/hparams.yaml", "m/m.ckpt"]
    assert list(run.glob("tensor_frames-*/tensorframes/a.py"))
