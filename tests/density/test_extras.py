"""Gaps, forces and surroundings in both formats."""

import json
from dataclasses import replace

import h5py
import numpy as np
import pytest

from sofdft.benchmark.datasets.precomputed import ship
from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.density.matching import References
from sofdft.density.measures import POTENTIAL, all_errors
from sofdft.density.shells import shell_points
from sofdft.density.store import read_densities, write_densities
from sofdft.errors import InputError
from sofdft.molecule.surroundings import Surroundings
from support import H2, WATER

OUTSIDE = Surroundings.of([0, 0.01, 0], ([[3, 0, 0.1]], [-0.4]))


def density(molecule, seed, surroundings=None, **more):
    size = STANDARD.size(molecule.atomic_numbers)
    coefficients = np.random.default_rng(seed).normal(size=size)
    return Density(molecule, coefficients, surroundings=surroundings).having(**more)


def assert_same(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        assert (ours.properties, ours.surroundings) == (theirs.properties, theirs.surroundings)
        np.testing.assert_array_equal(ours.coefficients, theirs.coefficients)
        np.testing.assert_array_equal(ours.forces, theirs.forces)


@pytest.mark.parametrize("suffix", [".h5", ".jsonl"])
@pytest.mark.parametrize("seed", range(3))
def test_densities_with_any_of_them_share_a_file(suffix, seed, tmp_path):
    rng, records = np.random.default_rng(seed), []
    for number in range(300):  # more than are written at a time
        one = (H2, WATER)[rng.integers(2)]
        extras = {"gap_hartree": rng.normal(), "forces": rng.normal(size=(one.atoms, 3))}
        extras = {
            k: v for k, v in (extras | {"surroundings": OUTSIDE}).items() if rng.random() < 0.1
        }
        records.append(density(one, number, **extras))
    write_densities(path := tmp_path / f"mixed{suffix}", records, {})
    assert_same(read_densities(path).densities, records)


@pytest.mark.parametrize(("outside", "version"), [(None, 1), (OUTSIDE, 2)])
def test_only_what_the_release_would_misread_has_a_new_version(outside, version, tmp_path):
    one = density(H2, 0, gap_hartree=0.4, forces=np.ones((2, 3)), surroundings=outside)
    for name in "a.h5", "a.jsonl":
        write_densities(tmp_path / name, [one], {})
    line = json.loads((tmp_path / "a.jsonl").read_text())
    with h5py.File(tmp_path / "a.h5") as file:
        assert file.attrs["format_version"] == line["format_version"] == version
        assert file["forces_hartree_per_bohr"][:].tolist() == line["forces_hartree_per_bohr"]


def test_a_shipped_response_is_stored_as_its_difference(tmp_path):
    vacuum = density(WATER, 0)
    response = replace(vacuum, coefficients=vacuum.coefficients + 2**-10, surroundings=OUTSIDE)
    write_densities(tmp_path / "shard.h5", [vacuum, response, response], {})
    ship(tmp_path / "shard.h5", path := tmp_path / "shipped.h5")
    with h5py.File(path) as file:
        assert set(file["coefficients"][len(vacuum.coefficients) :]) == {2**-10}
    for found in read_densities(path).densities[1:]:
        np.testing.assert_allclose(found.coefficients, response.coefficients, atol=1e-6)


def test_a_reference_must_lie_in_the_same_surroundings():
    vacuum, response = density(H2, 0), density(H2, 1, surroundings=OUTSIDE)
    both = References([response, vacuum])
    assert both.find(H2) is vacuum and both.find(H2, OUTSIDE) is response
    with pytest.raises(InputError, match="another field, point charges"):
        References([response]).find(H2)


def test_the_potentials_error_is_that_of_the_charge_that_is_missing():
    reference = density(WATER, 0)
    fewer = reference.coefficients.copy()
    fewer[0] -= 0.01 / STANDARD.integrals(WATER.atomic_numbers)[0]  # oxygen's tightest function
    distances = np.linalg.norm(shell_points(WATER, 6) - WATER.positions_bohr[0], axis=1)
    found = all_errors(replace(reference, coefficients=fewer), reference)[POTENTIAL]
    assert found == pytest.approx(627.51 * 0.01 * np.sqrt(np.mean(distances**-2.0)), rel=0.01)
