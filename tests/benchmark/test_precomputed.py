from dataclasses import replace

import h5py
import numpy as np
import pytest

from sofdft.benchmark.datasets.precomputed import L2_TOLERANCE, reuse, ship, spot_check
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities, read_settings, write_densities
from sofdft.errors import CalculationError, InputError
from sofdft.molecule.molecule import Failure
from support import CHIRAL, H2, WATER, moved

LOST = Failure(H2.name, "no SCF")


@pytest.fixture
def shipped(labels, tmp_path):
    write_densities(tmp_path / "shard.h5", [*labels, LOST], {"solver": "fast"})
    ship(tmp_path / "shard.h5", path := tmp_path / "set/0-5.h5")
    return path


def test_reuse_gives_the_labels_and_failures_asked_for(shipped, labels, tmp_path):
    reuse([CHIRAL, H2, WATER], [shipped], output := tmp_path / "out.h5")
    shard = read_densities(output)
    assert shard.failures == [LOST]
    for found, original in zip(shard.densities, (labels[3], labels[0]), strict=True):
        assert found.properties == original.properties
        assert 0 < l2_error(found, original) < 1e-5
    assert read_settings(output)["precomputed"]["0-5.h5"]["solver"] == "fast"


def test_a_label_of_another_geometry_is_not_reused(shipped, tmp_path):
    with pytest.raises(InputError, match=r"no label for water.*labels\.precomputed"):
        reuse([moved(WATER, shift=1e-3)], [shipped], tmp_path / "out.h5")


@pytest.mark.parametrize("wanted", ["forces", "responses"])
def test_a_label_that_lacks_what_is_asked_for_is_not_reused(shipped, tmp_path, wanted):
    with pytest.raises(InputError, match=rf"water.* lacks {wanted}.*labels\.precomputed"):
        reuse([WATER], [shipped], tmp_path / "out.h5", **{wanted: True})


def test_a_shipped_shard_is_never_rewritten(shipped, labels, tmp_path):
    before = shipped.read_bytes()
    write_densities(tmp_path / "other.h5", labels[:1], {})
    ship(tmp_path / "other.h5", shipped)
    assert shipped.read_bytes() == before


def test_the_spot_check_passes_true_labels_and_catches_wrong_ones(labels):
    assert len(list(spot_check(labels[:3], 2, seed=0, memory_bytes=10**9))) == 2
    water = labels[0]
    for wrong in (
        replace(water, coefficients=water.coefficients * 1.001),
        water.having(total_energy_hartree=water.total_energy_hartree + 1e-3),
    ):
        with pytest.raises(CalculationError, match="label of water differs"):
            list(spot_check([wrong], 1, seed=0, memory_bytes=10**9))


def test_coarse_training_labels_are_packed_and_lose_only_their_rounding(labels, tmp_path):
    write_densities(shard := tmp_path / "shard.h5", labels, {"solver": "fast"})
    for split in "train", "test":
        ship(shard, tmp_path / f"{split}.h5", split=split, training_bits=14)
    for split, step in ("train", 2.0**-14), ("test", 2.0**-20):
        path = tmp_path / f"{split}.h5"
        assert read_settings(path)["rounding"] == step
        for found, original in zip(read_densities(path).densities, labels, strict=True):
            assert found.molecule.digest == original.molecule.digest
            assert np.array_equal(found.coefficients, np.round(original.coefficients / step) * step)
    with h5py.File(tmp_path / "train.h5") as file, h5py.File(tmp_path / "test.h5") as fine:
        assert (file.attrs["format_version"], fine.attrs["format_version"]) == (3, 1)
        stored = file["positions"]  # as the manual tells a reader without sofdft
        positions = (stored[:3] - stored.attrs["offset"]) / stored.attrs["divisor"]
    assert np.array_equal(positions, WATER.positions_angstrom)


def test_positions_of_many_decimals_are_shipped_as_they_are(labels, tmp_path):
    label = replace(labels[0], molecule=moved(WATER, shift=np.pi))
    write_densities(shard := tmp_path / "shard.h5", [label], {})
    ship(shard, path := tmp_path / "shipped.h5", split="train", training_bits=14)
    assert read_densities(path).densities[0].molecule.digest == label.molecule.digest


def test_the_spot_check_allows_for_a_labels_rounding_and_no_more(labels):
    def check(step, stated):
        coarse = replace(labels[3], coefficients=np.round(labels[3].coefficients / step) * step)
        return list(spot_check([coarse], 1, 0, 10**9, [stated]))

    assert check(2.0**-13, 2.0**-13)[0]["l2_error"] > L2_TOLERANCE
    with pytest.raises(CalculationError, match="differs"):
        check(2.0**-12, 2.0**-13)
