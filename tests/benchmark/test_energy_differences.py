import numpy as np
import pandas as pd
import pytest

from sofdft.benchmark.datasets.energy_set import read_differences, write_sample
from sofdft.benchmark.measurements.peers import best_charges
from sofdft.benchmark.tables.chemistry import REFERENCE, differences_of, error
from sofdft.formats.catalogue import read_catalogue


@pytest.fixture(scope="module")
def folder(embedded):
    return embedded / "energies"


def test_every_difference_keeps_atoms_and_charge(folder):
    frames = {one.name: one for one in read_catalogue(folder / "frames.xyz.xz")}
    differences = read_differences(folder / "differences.csv.xz")
    assert {name for one in differences for name in (one.plus, *one.minus)} == frames.keys()
    for one in (one for one in differences if one.minus):
        parts, whole = [frames[name] for name in one.minus], frames[one.plus]
        protons = int(one.kind == "affinities")
        numbers = sorted([*whole.atomic_numbers, *[1] * protons])
        assert sorted(z for part in parts for z in part.atomic_numbers) == numbers
        assert sum(part.charge for part in parts) == whole.charge + protons


def test_a_sample_holds_whole_scans_of_small_molecules(folder, tmp_path):
    files = folder / "frames.xyz.xz", folder / "differences.csv.xz"
    write_sample(*files, "torsions", {"torsions": 2, "heavy_atoms": 9}, tmp_path / "sample.xyz")
    sizes = [one.heavy_atoms for one in read_catalogue(tmp_path / "sample.xyz")]
    assert len(sizes) == 48 and max(sizes) <= 9


def test_a_scans_offset_is_free_and_a_failure_is_not_averaged_away(tmp_path):
    rows = [
        *("torsions,s,first,a,,0", "torsions,s,first,b,,2", "torsions,s,second,c,,0"),
        *("contacts,s,pair,b,a a,-1", "contacts,s,lost,a,d,0"),
    ]
    (path := tmp_path / "differences.csv").write_text("\n".join(["heading", *rows]))
    found = differences_of(path, {"ours": pd.Series({"a": 10.0, "b": 16, "c": 99, "d": np.nan})})
    assert error(found[:3], "ours", REFERENCE) == pytest.approx((2 + 0) / 2)
    assert error(found[3:4], "ours", REFERENCE) == pytest.approx(3)
    assert np.isnan(error(found[3:], "ours", REFERENCE))


def test_the_best_charges_of_water_are_near_its_esp_charges(labels):
    charges = best_charges(labels[0])
    assert charges.sum() == pytest.approx(0, abs=1e-12)
    assert charges == pytest.approx(labels[0].charges("esp"), abs=0.02)
