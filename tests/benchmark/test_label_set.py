"""The precomputed labels that the repository ships."""

import numpy as np
import pandas as pd
import pytest
import yaml

from sofdft.benchmark.datasets.chemistry import constructed
from sofdft.benchmark.datasets.splits import draw_qm9
from sofdft.benchmark.tables import label_set
from sofdft.density.store import read_densities
from sofdft.formats.catalogue import read_catalogue
from support import ROOT

FOLDER, MOLECULES = ROOT / "resources/labels", ROOT / "resources/molecules"
SIZES = yaml.safe_load((ROOT / "config/presets/label-set.yaml").read_text())["datasets"]
CHEMISTRY = yaml.safe_load((ROOT / "config/presets/chemistry.yaml").read_text())["datasets"]
GROUPS = "neutral", "elements", "ions", "zwitterions", "contacts", "forcefield", "response"
GENERAL = yaml.safe_load((ROOT / "config/presets/general.yaml").read_text())["datasets"]


@pytest.fixture(scope="module")
def qm9():
    return draw_qm9(read_catalogue(MOLECULES / "qm9.xyz.xz"))


@pytest.mark.parametrize("split", ["train", "validation", "test"])
@pytest.mark.parametrize("dataset", ["qm9", "druglike"])
def test_the_set_holds_a_sound_label_of_each_molecule_in_order(qm9, dataset, split):
    embedded = (
        qm9[split] if dataset == "qm9" else read_catalogue(MOLECULES / f"druglike/{split}.xyz.xz")
    )
    expected = list(embedded)[: SIZES[dataset][split]]
    labels = read_densities(*sorted(FOLDER.glob(f"{dataset}/{split}/[0-9]*.h5"))).densities
    assert [label.molecule.digest for label in labels] == [m.digest for m in expected]
    assert max(abs(label.electrons / label.molecule.electrons - 1) for label in labels) < 1e-3
    # A rough bound only: atoms with a typical share of their bonds, in hartree.
    atoms = np.zeros(10)
    atoms[[1, 6, 7, 8, 9]] = -0.6, -38.0, -54.7, -75.1, -99.75
    for label in labels:
        numbers = label.molecule.atomic_numbers
        assert abs(label.total_energy_hartree - atoms[numbers].sum()) < 0.1 * len(numbers)


@pytest.mark.parametrize("group", [*GROUPS, *constructed.GROUPS])
def test_a_group_holds_a_sound_label_or_a_named_failure_of_each_geometry(group):
    paths = sorted(FOLDER.glob(f"{group}/*/[0-9]*.h5"))
    geometries = [one for path in paths for one in read_catalogue(path.with_suffix(".xyz.xz"))]
    least, most = (
        sum(preset.get(group, {}).get(split, 0) for split in ("train", "validation", "test"))
        for preset in (CHEMISTRY, GENERAL)
    )
    assert max(least, 1) <= len(geometries) <= most
    content = read_densities(*paths)
    failed = {failure.name for failure in content.failures}
    assert [label.molecule.digest for label in content.in_vacuum] == [
        one.digest for one in geometries if one.name not in failed
    ]
    for label in content.in_vacuum:
        assert abs(label.forces.sum(axis=0)).max() < 5e-3
        assert abs(label.electrons / label.molecule.electrons - 1) < 5e-3
    responses = len(content.densities) - len(content.in_vacuum)
    assert responses >= 2.9 * len(content.in_vacuum) if group == "response" else not responses


def test_the_set_leaves_the_tree_under_120_megabytes():
    """Code, molecules, weights and results take the other 40."""
    assert 0 < sum(path.stat().st_size for path in FOLDER.rglob("*.h5")) < 80e6


def test_the_table_names_what_failed_and_what_is_left_out(tmp_path):
    shard = FOLDER / "zwitterions/test/000000-000040.h5"
    label_set.write([shard], table := tmp_path / "set.csv", page := tmp_path / "set.md")
    content = read_densities(shard)
    flawed = [one.molecule.name for one in content.densities if one.flaw]
    assert flawed and content.failures
    row = pd.read_csv(table, index_col="group").loc["zwitterions"]
    assert (row.test + row.failed, row.flawed, row.train) == (40, len(flawed), 0)
    for name in (*flawed, *(failure.name for failure in content.failures)):
        assert f"{name.split()[0]} " in page.read_text()
