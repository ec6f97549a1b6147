import json
import warnings
from dataclasses import replace

import pandas as pd
import pytest
from xopen import xopen

from sofdft import load_model
from sofdft.benchmark.config.settings import read_preset
from sofdft.benchmark.stages.labels import label
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.molecule.molecule import KCAL_PER_MOL
from support import WATER, joined, made, moved

TINY = {"source": "recipes", "train": 2, "validation": 1, "test": 1}


def test_a_group_gets_forces_and_responses(snakemake, planned, tmp_path):
    datasets = {"ions": TINY | {"forces": True, "responses": True}}
    planned(
        snakemake(
            tmp_path, target := "results/test/labels/ions/train.csv", conda=True, datasets=datasets
        )
    )
    labels = read_densities(tmp_path / "results/test/labels/ions/train/000000-000002.h5")
    found = [(one.molecule.formula, one.molecule.charge) for one in labels.in_vacuum]
    assert found == [("H4N", 1), ("Cl", -1)]
    table = pd.read_csv(tmp_path / target)
    assert table.responses.tolist() == [3, 3] and table.forces.all()
    assert (table.gap_hartree > 0.3).all()


def test_shipped_labels_bring_their_geometries(snakemake, planned, tmp_path):
    ions = TINY | {"forces": True, "responses": True}
    settings = {
        "conda": True,
        "datasets": {"ions": ions},
        "labels": {"precomputed": str(tmp_path / "set")},
    }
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


@pytest.mark.slow
def test_a_model_finds_a_group_by_active_learning(snakemake, planned, tmp_path):
    settings = {
        "datasets": {"sought": TINY | {"train": 3, "explorer": "scout", "forces": True}},
        "methods": {"scout": {"pretrained": "strong"}},
    }
    shard = "results/test/labels/sought/train/000000-000003.h5"
    assert planned(snakemake(tmp_path, shard, conda=True, **settings))["explore"] == 1
    folder = tmp_path / "results/test/molecules/sought/train/starts"
    starts = {one.name: one for one in read_catalogue(folder / "000000-000003.xyz.gz")}
    labels = read_densities(tmp_path / shard).densities
    assert (len(starts), len(labels)) == (6, 3)
    for one in labels:
        start = starts[one.molecule.name]
        assert (one.molecule.formula, one.molecule.charge) == (start.formula, start.charge)
        assert one.molecule.digest != start.digest


@pytest.fixture(scope="module")
def trained(snakemake, planned, tmp_path_factory):
    """A tiny strong partial surrogate with its tables, on a group of water and hydroxide."""
    folder = tmp_path_factory.mktemp("chemistry")
    for split in "train", "validation", "test":
        catalogue = folder / f"labels/ions/{split}/000000-000002.xyz.xz"
        write_xyz(catalogue, [WATER, made("[OH-]")])
        shard = catalogue.with_name("000000-000002.h5")
        label(catalogue, [], 0, 2, shard, {"name": "fast"}, 1000, split, True, True)
    dimer = replace(joined(WATER, moved(WATER, shift=[2.9, 0, 0])), name="dimer")
    write_xyz(folder / "set/frames.xyz.xz", [WATER, dimer])
    with xopen(folder / "set/differences.csv.xz", "w") as file:
        file.write("kind,source,series,plus,minus,reference_kcal\n")
        file.write("contacts,made up,stack,dimer,water water,1.0\n")
    write_xyz(folder / "electric/frames.xyz.xz", [WATER])
    with xopen(folder / "electric/reference.csv.xz", "w") as file:
        file.write("name,source,xx,yy,zz\nwater,made up,,1.5,1.4\n")
    for name, solutes in ("freesolv", "O OO OOO [H][H]"), ("flexisol", "OOOO OO F"):
        rows = (f"{smiles},{smiles},{2 - 7 * smiles.count('O')},0\n" for smiles in solutes.split())
        (folder / f"set/{name}.csv").write_text("name,smiles,measured,zero\n" + "".join(rows))
    (chains := folder / "results/test/counterpoise/chains").mkdir(parents=True)
    geometries = {
        "atomic_numbers": 2 * [dimer.atomic_numbers.tolist()],
        "positions_angstrom": [(x * dimer.positions_angstrom).tolist() for x in (1, 1.05)],
    }
    line = json.dumps({"name": "made up", **geometries, "errors_hartree": [0.1, 0.101]})
    (chains / "000000-000002.jsonl").write_text(2 * f"{line}\n")
    small = {"width": 8, "channels": 4, "layers": 1}
    track = {"train": ["ions/train"], "validation": ["ions/validation"], "guess": ["ions/train"]}
    settings = {
        "datasets": {
            "ions": TINY | {"validation": 2, "test": 2, "forces": True, "responses": True}
        },
        "labels": {"precomputed": str(folder / "labels")},
        "tracks": {"chemistry": track | {"score": ["ions"]}},
        "methods": dict.fromkeys(read_preset("paper")["methods"])
        | {"strong-partial": {"functional": small, "training": {"steps": 2, "reports": 1}}}
        | {"bundled": {"pretrained": "equivariant"}},
        "chemistry": {
            "energies": str(folder / "set"),
            "hydration": str(folder / "set"),
            "peers": ["xtb"],
            "polarisabilities": str(folder / "electric"),
            "sample": dict.fromkeys(("torsions", "conformers", "isomers", "affinities"), 0),
            "dimers": 2,
            "chains": 2,
        },
    }
    targets = "starting_line", "groups", "chemistry", "model_cards", "label_set", "hydration"
    planned(snakemake(folder, *targets, "counterpoise", conda=True, **settings))
    return folder / "results/test"


def test_the_label_set_is_counted(trained):
    table = pd.read_csv(trained / "tables/label_set.csv", index_col="group")
    counts = {"train": 2, "validation": 2, "test": 2, "forces": 6, "responses": 26, "failed": 0}
    assert table.loc["ions", list(counts)].to_dict() == counts
    assert table.loc["all"].equals(table.loc["ions"]) and table.core_hours["all"] > 0


def test_the_starting_line_holds_the_bundled_model_and_its_peers(trained):
    table = pd.read_csv(trained / "tables/starting_line.csv", index_col=["group", "method"])
    alone = table.loc["ions"]
    assert alone.scored.to_dict() == {"bundled model": 1, "GFN2-xTB": 2, "best atomic charges": 2}
    errors = alone.potential_error_kcal
    assert 0.05 < errors["best atomic charges"] < errors["GFN2-xTB"] < 12
    assert 0.001 < alone.force_error_hartree_per_bohr["GFN2-xTB"] < 0.03
    provenance = json.loads((trained / "tables/starting_line.provenance.json").read_text())
    assert list(provenance["models"]) == ["bundled"]


def test_a_partial_surrogate_is_scored_in_surroundings_and_has_error_bars(trained):
    table = pd.read_csv(trained / "tables/groups.csv", index_col=["method", "group"])
    ours = table.loc["strong partial surrogate"]
    assert ours.scored[["ions", "ions, in surroundings", "ions, in water"]].tolist() == [2, 8, 2]
    assert ours.loc["ions"].notna().all()
    model = load_model(trained / "models/strong-partial/calibrated.safetensors")
    density = model.predict(WATER)
    assert model.predict(WATER, solvent="water").error_bound > density.error_bound
    assert density.dipole_error_bound_debye > 0 and density.energy_error_estimate_hartree > 0
    card = (trained / "models/strong-partial/card.md").read_text()
    assert "| ions | GFN2-xTB | 2 of 2 |" in card and "Potential in bound" in card
    assert "| contacts | made up | coupled cluster | 1 |" in card
    assert "| ions | Potential (kcal/mol/e) | best atomic charges |" in card  # after two steps


def test_the_target_chemistry_tells_the_models_error_from_that_of_pbe(trained):
    (row,) = pd.read_csv(trained / "figures/chemistry.csv").to_dict("records")
    assert abs(row["Kohn-Sham"] - row["GFN2-xTB"]) < 1.5
    table = pd.read_csv(trained / "tables/chemistry.csv", index_col=["data", "against"])
    model_error = abs(row["sofdft"] - row["Kohn-Sham"])
    assert table.sofdft["sample", "Kohn-Sham"] == pytest.approx(model_error, abs=2e-3)
    assert (trained / "figures/chemistry.png").exists()


def test_the_target_hydration_fits_a_new_model_and_tests_what_it_can(trained):
    table = pd.read_csv(trained / "tables/hydration.csv", index_col="data")
    assert table.molecules.tolist() == [4, 2, 1]  # one scaffold, and no fluorine in its fit
    assert table.zero["FlexiSol"] == 19
    model = load_model(trained / "models/strong-partial/hydrated.safetensors")
    with warnings.catch_warnings(action="ignore"):
        found = model.predict(made("OO"), solvent="water").hydration_free_energy_kcal
    rows = pd.read_csv(trained / "figures/hydration.csv", index_col=["data", "name"])
    assert found == pytest.approx(rows.sofdft["FlexiSol", "OO"], abs=0.02)
    assert found == pytest.approx(-12, abs=0.5)


def test_polarisabilities_are_compared_where_the_reference_has_them(trained):
    table = pd.read_csv(trained / "tables/polarisability.csv", index_col=["method", "against"])
    errors = table.mean_error.xs("coupled cluster", level="against")
    assert -35 < errors["Kohn-Sham"] < -15 and -70 < errors["GFN2-xTB"] < 0
    assert table.molecules.tolist() == [1] * 4
    card = (trained / "models/strong-partial/card.md").read_text()
    assert f"too small, by about {-errors['Kohn-Sham']:.0f}%" in card


def test_the_target_counterpoise_fits_the_term_on_its_own_dimers(trained):
    table = pd.read_csv(trained / "tables/counterpoise.csv")
    assert table.cases.tolist() == [2, 1, 1] and table.error.between(0.001, 5).all()
    assert "F" in json.loads((trained / "tables/counterpoise.json").read_text())["elements"]


@pytest.mark.slow
def test_a_small_basis_favours_the_hydrogen_bond_of_glycol(snakemake, planned, tmp_path):
    shard = "results/test/counterpoise/chains/000000-000001.jsonl"
    planned(snakemake(tmp_path, shard, conda=True))
    _, compact, extended, _ = json.loads((tmp_path / shard).read_text())["errors_hartree"]
    assert 0.3 < KCAL_PER_MOL * (extended - compact) < 2
