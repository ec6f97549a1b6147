from dataclasses import replace

import numpy as np
import pytest
from pyscf import dft, gto

from sofdft.density.basis import ORBITAL_BASES
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, KCAL_PER_MOL
from sofdft.reference.counterpoise import FITTED, counterpoise, fitted
from sofdft.reference.incompleteness import basis_error
from sofdft.reference.superposition import superposition_errors
from support import ROOT, joined, made, molecule, moved, random_rotation

DONOR = molecule("donor", (8, -1.551, -0.115, 0), (1, -1.934, 0.763, 0), (1, -0.6, 0.041, 0))
ACCEPTOR = molecule(
    "acceptor", (8, 1.351, 0.111, 0), (1, 1.68, -0.374, -0.759), (1, 1.68, -0.374, 0.759)
)


def shaken(original, seed, size):
    noise = np.random.default_rng(seed).normal(0, size, original.positions_angstrom.shape)
    return replace(original, positions_angstrom=original.positions_angstrom + noise)


def test_the_superposition_error_is_that_of_plain_pyscf():
    def energy(*atoms):
        basis = ORBITAL_BASES["default"]
        return dft.RKS(gto.M(atom=atoms, basis=basis, verbose=0), "PBE").kernel()

    own = list(zip("OHH", ACCEPTOR.positions_angstrom, strict=True))
    ghosts = zip(("ghost-O", "ghost-H", "ghost-H"), DONOR.positions_angstrom, strict=True)
    _, found = superposition_errors([DONOR, ACCEPTOR])
    assert found == pytest.approx(energy(*own) - energy(*own, *ghosts), abs=2e-5)


def test_the_error_of_the_basis_is_that_of_plain_pyscf():
    atoms = list(zip("OHH", ACCEPTOR.positions_angstrom, strict=True))
    small, large = (
        dft.RKS(gto.M(atom=atoms, basis=basis, verbose=0), "PBE").kernel()
        for basis in (ORBITAL_BASES["default"], "def2-tzvpd")
    )
    assert basis_error(ACCEPTOR) == pytest.approx(small - large, abs=1e-4)


@pytest.mark.parametrize(
    "partner", [ACCEPTOR, molecule("HBr", (35, 1.9, 0.111, 0), (1, 2.3, -1.25, 0))]
)
def test_the_term_is_near_the_error_of_a_hydrogen_bond(partner):
    wanted = sum(superposition_errors([DONOR, partner]))
    assert KCAL_PER_MOL * abs(counterpoise(joined(DONOR, partner))[0] - wanted) < 0.6


@pytest.mark.parametrize("smiles", ["O", "C", "[OH-]", "[Cl-]", "FC(F)(F)F", "O=C=O"])
def test_it_leaves_bonds_and_angles_alone(smiles):
    energy, forces = counterpoise(made(smiles))
    assert energy == 0 and not forces.any()


def test_it_adds_up_over_distant_molecules_in_any_pose():
    one = made("OCCN")
    order = np.random.default_rng(0).permutation(one.atoms)
    both = joined(one, moved(one, random_rotation(0), 20.0, order))
    assert counterpoise(both)[0] == pytest.approx(2 * counterpoise(one)[0])
    assert counterpoise(one)[0] > 1e-3


@pytest.mark.parametrize("smiles", ["OCCN", "C1CC1C1CCC1", "CC(=O)[O-]", "CS(=O)(=O)CBr"])
@pytest.mark.parametrize("seed", range(3))
def test_forces_are_its_slope_even_while_bonds_form(smiles, seed):
    one = shaken(made(smiles), seed, 0.2)
    step = shaken(one, 10 + seed, 1e-5).positions_angstrom - one.positions_angstrom
    up, down = (counterpoise(moved(one, shift=sign * step))[0] for sign in (1, -1))
    slope = -np.sum(counterpoise(one)[1] * step) / ANGSTROM_PER_BOHR
    assert (up - down) / 2 == pytest.approx(slope, rel=1e-5)


def test_it_hardly_bends_the_path_of_a_proton():
    def energy(x):
        atoms = (8, -1.3, 0, 0), (1, -1.6, 0.9, 0), (8, 1.3, 0, 0), (1, 1.6, -0.9, 0), (1, x, 0, 0)
        return KCAL_PER_MOL * counterpoise(molecule("shared", *atoms))[0]

    profile = list(map(energy, np.arange(-0.33, 0.33, 0.01)))
    assert np.ptp(profile) < 1 and abs(np.diff(profile, 2)).max() < 0.02


def test_its_parameters_are_the_workflows_and_cover_every_element():
    assert FITTED.read_bytes() == (ROOT / "results/chemistry/tables/counterpoise.json").read_bytes()
    assert fitted().table[[1, 5, 6, 7, 8, 9, 11, 14, 15, 16, 17, 19, 35, 53]].all()
