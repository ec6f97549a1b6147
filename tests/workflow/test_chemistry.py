import json

import pandas as pd

from sofdft import load_model
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities
from sofdft.molecules.catalogue import read_catalogue

TINY = {"source": "recipes", "train": 2, "validation": 1, "test": 1}


def test_a_group_gets_forces_and_responses(snakemake, planned, tmp_path):
    datasets = {"ions": TINY | {"forces": True, "responses": True}}
    planned(snakemake(tmp_path, target := "results/test/labels/ions/train.csv", datasets=datasets))
    labels = read_densities(tmp_path / "results/test/labels/ions/train/000000-000002.h5")
    found = [(one.molecule.formula, one.molecule.charge) for one in labels.in_vacuum]
    assert found == [("H4N", 1), ("Cl", -1)]
    table = pd.read_csv(tmp_path / target)
    assert table.responses.tolist() == [3, 3] and table.forces.all()
    assert (table.gap_hartree > 0.3).all()


def test_shipped_labels_bring_their_geometries(snakemake, planned, tmp_path):
    ions = TINY | {"forces": True, "responses": True}
    settings = {"datasets": {"ions": ions}, "labels": {"precomputed": str(tmp_path / "set")}}
    planned(snakemake(tmp_path, "results/test/shipped/ions/train/000000-000002.done", **settings))
    made = read_densities(tmp_path / "results/test/labels/ions/train/000000-000002.h5").densities

    (other := tmp_path / "other").mkdir()
    shard = "results/test/labels/ions/train/000000-000002.h5"
    assert planned(snakemake(other, shard, **settings)) == {"gather_group": 1, "label": 1}
    for found, original in zip(read_densities(other / shard).densities, made, strict=True):
        assert found.surroundings == original.surroundings
        assert 0 < l2_error(found, original) < 1e-4

    ions["train"] = 3
    planned(snakemake(other, catalogue := "results/test/molecules/ions/train.xyz.gz", **settings))
    assert [one.formula for one in read_catalogue(other / catalogue)] == ["H4N", "Cl", "F"]
    assert [path.name for path in other.glob("results/test/molecules/ions/train/*")] == [
        "000002-000003.xyz.gz"
    ]


def test_the_partial_surrogate_trains_on_ions_and_responses(snakemake, planned, tmp_path):
    parts = ["neutral/train", "ions/train"]
    small = {"width": 8, "channels": 4, "layers": 1}
    settings = {
        "datasets": {"neutral": TINY, "ions": TINY | {"train": 1, "responses": True}},
        "tracks": {"chemistry": {"train": parts, "validation": parts, "guess": parts}},
        "methods": {"partial": {"functional": small, "training": {"steps": 2, "reports": 1}}},
    }
    planned(
        snakemake(tmp_path, path := "results/test/models/partial/model.safetensors", **settings)
    )
    model = load_model(tmp_path / path)
    assert model.scope.ions and model.record["molecules"] == 3


def test_the_starting_line_holds_both_methods_against_a_label(snakemake, planned, tmp_path):
    planned(snakemake(tmp_path, "starting_line", datasets={"contacts": TINY}))
    tables = tmp_path / "results/test/tables"
    table = pd.read_csv(tables / "starting_line.csv", index_col="method")
    assert table.scored.to_dict() == {"model": 1, "GFN2-xTB": 1}
    assert table.potential_error_kcal.between(0.05, 8).all()
    assert table.dipole_error_debye.between(0.001, 1.5).all()
    provenance = json.loads((tables / "starting_line.provenance.json").read_text())
    assert provenance["labels"]["contacts/test"]["molecules"] == 1
