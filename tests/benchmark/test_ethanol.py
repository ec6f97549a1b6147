"""The embedded ethanol set is what resources/molecules/README.md says."""

import numpy as np
import pytest
from ase import Atoms
from ase.units import kB
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from tblite.ase import TBLite

from sofdft.benchmark.datasets.ethanol import FRAMES, KELVIN, trajectory
from sofdft.benchmark.datasets.from_smiles import make_geometry
from sofdft.formats.read import read_molecules


@pytest.fixture(scope="module")
def ethanol(embedded):
    """Read with the checks that a user's files get."""
    return {split: read_molecules(embedded / f"ethanol/{split}.xyz.xz") for split in FRAMES}


def energy(molecule):
    """In eV."""
    atoms = Atoms(molecule.atomic_numbers, molecule.positions_angstrom)
    return TBLite(method="GFN2-xTB", verbosity=0).get_potential_energy(atoms)


def test_no_geometry_is_near_another_in_any_split(ethanol):
    assert {split: len(part) for split, part in ethanol.items()} == FRAMES
    shapes = [pdist(one.positions_angstrom) for part in ethanol.values() for one in part]
    assert not KDTree(shapes).query_pairs(0.05, p=np.inf)  # ångström, in every distance


@pytest.mark.parametrize("split", FRAMES)
def test_energies_are_those_of_the_temperature(ethanol, split):
    above = np.mean(list(map(energy, ethanol[split][:100]))) - energy(make_geometry("", "CCO"))
    assert above == pytest.approx((3 * 9 - 6) / 2 * kB * KELVIN, rel=0.2)


def test_a_trajectory_follows_from_its_seed():
    first, again, other = (
        next(trajectory("", seed, 1, settling=20, spacing=10)).positions_angstrom
        for seed in (0, 0, 1)
    )
    assert again == pytest.approx(first, abs=1e-4)
    assert other != pytest.approx(first, abs=1e-2)
