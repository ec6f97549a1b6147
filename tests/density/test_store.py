import fcntl
import json
from dataclasses import replace

import h5py
import numpy as np
import pytest

from sofdft.density import matching
from sofdft.density.density import Density
from sofdft.density.matching import References
from sofdft.density.store import read_densities, write_densities
from sofdft.errors import InputError
from sofdft.molecule.molecule import Failure
from support import H2, WATER, moved

SETTINGS = {"functional": "PBE"}


@pytest.fixture(params=[".h5", ".jsonl"])
def path(request, tmp_path):
    return tmp_path / f"densities{request.param}"


def hydrogen(name="H2", seed=0, **properties):
    coefficients = np.random.default_rng(seed).normal(size=40)
    return Density(replace(H2, name=name), coefficients).having(**properties)


def test_everything_comes_back_exactly_and_in_order(path, labels):
    extra = {"total_energy_hartree": -1.1, "scf_cycles": 3, "scf_fallback": True, "seconds": 0.5}
    names = ["a/b", "a/b", "", 'é\t"\n', *map(str, range(600))]
    written = labels + [hydrogen(name, seed, **extra) for seed, name in enumerate(names)]
    write_densities(path, iter(written), SETTINGS)
    read = read_densities(path)
    assert read.settings["functional"] == "PBE"
    for before, after in zip(written, read.densities, strict=True):
        assert (after.molecule.name, after.properties) == (before.molecule.name, before.properties)
        assert np.array_equal(after.coefficients, before.coefficients)
        assert np.array_equal(after.molecule.atomic_numbers, before.molecule.atomic_numbers)
        assert np.array_equal(after.molecule.positions_angstrom, before.molecule.positions_angstrom)


def test_an_unconverged_density_stays_marked(path):
    write_densities(path, [hydrogen(converged=False, steps=7)], SETTINGS)
    (density,) = read_densities(path).densities
    assert density.converged is False
    assert density.steps == 7


@pytest.mark.parametrize("densities", [0, 1])
def test_the_store_keeps_failures_and_units(tmp_path, densities):
    path, failure = tmp_path / "a.h5", Failure("x", "did not converge")
    write_densities(path, [failure] + [hydrogen()] * densities, SETTINGS)
    read = read_densities(path)
    assert (read.failures, len(read.densities)) == ([failure], densities)
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 1
        assert file["positions"].attrs["unit"] == "angstrom"


def test_incompatible_files_are_not_mixed(path, tmp_path):
    write_densities(path, [hydrogen()], SETTINGS | {"solver": "fast"})
    write_densities(tmp_path / "exact.h5", [hydrogen()], SETTINGS | {"solver": "reference"})
    write_densities(tmp_path / "lda.h5", [hydrogen()], {"functional": "LDA"})
    assert len(read_densities(path, tmp_path / "exact.h5").densities) == 2
    with pytest.raises(InputError, match=r"lda\.h5 has functional 'LDA' but .*densities.* 'PBE'"):
        read_densities(path, tmp_path / "lda.h5")


def test_another_density_basis_is_refused(path):
    write_densities(path, [hydrogen()], {"density_basis": "def2-universal-jfit"})
    with pytest.raises(InputError, match="density_basis"):
        read_densities(path)


def test_a_store_from_a_later_release_is_refused(tmp_path):
    write_densities(path := tmp_path / "a.h5", [hydrogen()], SETTINGS)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match=r"a\.h5: format version 99"):
        read_densities(path)


@pytest.mark.parametrize("damage", ["truncated", "flipped"])
def test_a_damaged_store_is_named(tmp_path, damage):
    write_densities(path := tmp_path / "a.h5", [hydrogen()], SETTINGS)
    with h5py.File(path) as file:
        inside = file["coefficients"].id.get_chunk_info(0).byte_offset + 50
    content = bytearray(path.read_bytes())
    content[inside] ^= 1
    path.write_bytes(content if damage == "flipped" else content[:inside])
    with pytest.raises(InputError, match=r"a\.h5: truncated, damaged"):
        read_densities(path)


def test_the_store_opens_where_no_lock_is_to_be_had(tmp_path):
    write_densities(path := tmp_path / "a.h5", [hydrogen()], SETTINGS)
    with path.open("rb") as holder:
        fcntl.flock(holder, fcntl.LOCK_EX)
        assert len(read_densities(path).densities) == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"coefficients": [1.0]}, "40 coefficients"),
        ({"coefficients": [float("nan")] * 40}, "not finite"),
        ({"atomic_numbers": [1, 16]}, "element S is not supported by its density basis"),
        ({"positions_angstrom": [[0, 0, 0]]}, "three coordinates"),
        ({"format_version": 4}, "upgrade sofdft"),
        ({"format_version": 2}, "'basis' is missing"),
        ({"converged": "false"}, "converged"),
    ],
)
def test_a_bad_line_costs_only_that_line(tmp_path, change, cause):
    write_densities(path := tmp_path / "a.jsonl", [hydrogen()], SETTINGS)
    good = path.read_text()
    path.write_text(good + json.dumps(json.loads(good) | change) + "\n\n" + good, "utf-8-sig")
    read = read_densities(path)
    (failure,) = read.failures
    assert len(read.densities) == 2
    assert "a.jsonl, line 2" in failure.reason
    assert cause in failure.reason


def test_whole_numbers_may_have_a_point_as_pandas_writes_them(tmp_path):
    write_densities(path := tmp_path / "a.jsonl", [hydrogen(steps=7)], SETTINGS)
    path.write_text(json.dumps(json.loads(path.read_text(), parse_int=float)))
    (density,) = read_densities(path).densities
    assert (density.steps, density.molecule.formula) == (7, "H2")


def test_references_are_found_by_geometry_whatever_their_names(labels):
    near, far = (
        hydrogen("same"),
        replace(hydrogen(), molecule=moved(hydrogen("same").molecule, shift=1)),
    )
    references = References([far, near, *labels])
    assert references.find(near.molecule) is near
    assert references.find(replace(WATER, name="same")) is labels[0]
    with pytest.raises(InputError, match="other atoms, order or positions"):
        references.find(moved(WATER, shift=1e-3))


@pytest.mark.parametrize("names", ["same", "other"])
def test_pairing_a_trajectory_tries_few_candidates(monkeypatch, names):
    rng, tried, same = np.random.default_rng(0), [], matching._same_geometry
    frames = [moved(H2, shift=rng.normal(0, 0.05, (2, 3))) for _ in range(500)]
    densities = [Density(replace(frame, name="same"), np.zeros(40)) for frame in frames]
    references = References(densities)
    monkeypatch.setattr(matching, "_same_geometry", lambda *two: tried.append(1) or same(*two))
    for density in densities:
        rounded = moved(density.molecule, shift=rng.choice([-1.9e-6, 1.9e-6], (2, 3)))
        assert references.find(replace(rounded, name=names)) is density
    assert len(tried) < 2 * len(frames)


def test_names_decide_between_equal_geometries():
    densities = [hydrogen(name) for name in "abc"]
    references = References(densities)
    assert [references.find(density.molecule) for density in densities] == densities
