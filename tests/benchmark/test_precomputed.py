from dataclasses import replace

import pytest

from sofdft.benchmark.datasets.precomputed import reuse, ship, spot_check
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities, read_settings, write_densities
from sofdft.errors import CalculationError, InputError
from sofdft.molecules.molecule import Failure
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
        replace(water, total_energy_hartree=water.total_energy_hartree + 1e-3),
    ):
        with pytest.raises(CalculationError, match="label of water differs"):
            list(spot_check([wrong], 1, seed=0, memory_bytes=10**9))
