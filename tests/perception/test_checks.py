import re
from dataclasses import replace

import ase.build
import numpy as np
import pytest
from ase.collections import g2, s22
from scipy.spatial.transform import Rotation

from sofdft import InputWarning
from sofdft.errors import InputError
from sofdft.formats.read import read_molecules
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, Molecule
from sofdft.molecule.record import MAX_ATOMS
from sofdft.molecule.scope import DEFAULT_SCOPE
from sofdft.perception.checks import check_molecule, examine

CLOSED_SHELL = [
    name
    for name in g2.names
    if set(g2[name].numbers) <= set(DEFAULT_SCOPE.elements)
    and not g2[name].get_initial_magnetic_moments().any()
    and name != "CH2_s1A1d"  # cannot be told from methane that lacks two hydrogens
    and name != "ClF3"  # gets a warning, as no halogen is expected to have three bonds
]


def make(numbers, positions):
    return Molecule("test", np.array(numbers), np.array(positions, dtype=float))


def build(name):
    atoms = ase.build.molecule(name)
    return make(atoms.numbers, atoms.positions)


def keep(molecule, mask):
    return make(molecule.atomic_numbers[mask], molecule.positions_angstrom[mask])


def refusal(molecule):
    try:
        examine(molecule)
    except InputError as error:
        return str(error)
    return ""


@pytest.mark.parametrize("name", [*CLOSED_SHELL, "C60"])
def test_real_molecules_pass_in_angstrom_only(name):
    molecule = build(name)
    assert examine(molecule) is None
    for unit, length in [("bohr", ANGSTROM_PER_BOHR), ("nm", 10)]:
        scaled = replace(molecule, positions_angstrom=molecule.positions_angstrom / length)
        assert f"try --unit {unit}" in refusal(scaled)


def test_complexes_pass():
    assert [examine(make(dimer.numbers, dimer.positions)) for dimer in s22] == [None] * 22


def test_qm9_passes_and_is_caught_without_hydrogens(embedded_qm9):
    sample = embedded_qm9[:1000]
    assert [examine(molecule) for molecule in sample] == [None] * 1000
    stripped = [keep(m, m.atomic_numbers > 1) for m in sample]
    assert sum("hydrogens" in refusal(molecule) for molecule in stripped) >= 995


@pytest.mark.parametrize(("name", "count"), [("flexisol", 209), ("hutchison", 157)])
def test_druglike_molecules_pass(shared, name, count):
    assert len(read_molecules(shared / f"data/druglike/{name}_hcnof.xyz")) == count


@pytest.mark.parametrize("name", ["CH4", "H2O", "C2H2", "C2H4", "C6H6", "H2CO", "HCOOH", "N2H4"])
def test_missing_hydrogens_with_an_even_electron_count(name):
    molecule = build(name)
    assert "hydrogens seem to be missing" in refusal(keep(molecule, molecule.atomic_numbers > 1))


def test_a_methyl_group_that_lacks_two_hydrogens():
    ethane = build("C2H6")
    assert "hydrogens seem to be missing" in refusal(keep(ethane, slice(-2)))


def test_flat_methane_is_a_drawing_in_any_plane():
    cross = 1.09 * np.array([[0, 0, 0], [1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
    for positions in (cross, Rotation.from_rotvec([1, 2, 3]).apply(cross)):
        assert refusal(make([6, 1, 1, 1, 1], positions)).startswith("a 2D drawing")


@pytest.mark.parametrize("degrees", [165, 179.5])
def test_nearly_straight_water_is_doubtful(degrees):
    bent = Rotation.from_euler("z", degrees, degrees=True).apply([0.96, 0, 0])
    assert "2D drawing" in examine(make([8, 1, 1], [[0, 0, 0], [0.96, 0, 0], bent]))


@pytest.mark.parametrize("name", ["H2O", "C6H6", "CH3CONH2"])
def test_hydrogens_of_an_x_ray_structure_are_doubtful(name):
    atoms = ase.build.molecule(name)
    for index in np.flatnonzero(atoms.numbers == 1):
        partner = atoms.get_all_distances()[index].argsort()[1]
        atoms.set_distance(partner, index, {6: 0.98, 7: 0.88, 8: 0.84}[atoms.numbers[partner]], 0)
    assert "too short" in examine(make(atoms.numbers, atoms.positions))


def test_flat_ammonia_is_doubtful():
    star = [[0, 0, 0], [1, 0, 0], [-0.5, 0.866, 0], [-0.5, -0.866, 0]]
    with pytest.warns(InputWarning, match="may be a 2D drawing"):
        check_molecule(make([7, 1, 1, 1], star))


@pytest.mark.parametrize(
    ("molecule", "cause"),
    [
        (make([1, 53], [[0, 0, 0], [0, 0, 1.6]]), "element I"),
        (make([1, 8], [[0, 0, 0], [0, 0, 1]]), "odd number of electrons"),
        (make([1, 1], [[0, 0, 0], [0, 0, np.nan]]), "finite"),
        (make([1, 1], [[0, 0, 0], [0, 0, 0]]), "coincide"),
        (make([1] * 4, [[0, 0, 0], [0, 0, 0.7]] * 2), "atoms 1 and 3 coincide"),
        (make([1, 1], [[0, 0, 0], [0, 0, 74]]), "no --unit"),
        (make([1, 1], [[0, 0], [0, 0.7]]), r"shape \(2, 3\)"),
        (make([1.0, 1.0], [[0, 0, 0], [0, 0, 0.7]]), "integers"),
        (make([1] * (MAX_ATOMS + 2), np.zeros((MAX_ATOMS + 2, 3))), "limit"),
    ],
)
def test_check_molecule_names_the_molecule_and_the_cause(molecule, cause):
    with pytest.raises(InputError, match=f"molecule 'test': .*{cause}"):
        check_molecule(molecule)


def test_the_largest_molecule_is_checked_too():
    methane = build("CH4")
    sites = 4.0 * np.indices((10, 40, 50)).reshape(3, -1).T
    positions = (sites[:, None] + methane.positions_angstrom).reshape(MAX_ATOMS, 3)
    numbers = np.tile(methane.atomic_numbers, len(sites))
    assert examine(make(numbers, positions)) is None
    positions[-1] = positions[1]
    assert "atoms 2 and 100000 coincide" in refusal(make(numbers, positions))


@pytest.mark.parametrize(
    "smiles",
    ["[F-]", "[Cl-]", "[Na+]", "[OH-]", "[N-]=[N+]=[N-]", "[C-]#N", "C#[C-]", "C[O-]", "[NH2-]"],
)
def test_a_stated_charge_explains_the_open_valence_of_a_small_ion(made, smiles):
    assert examine(replace(made(smiles), topology=None)) is None


@pytest.mark.parametrize(
    ("smiles", "kept", "charge"), [("O", 1, 0), ("C", 1, -2), ("CC(=O)[O-]", 4, -1), ("CO", 2, -2)]
)
def test_a_stated_charge_does_not_explain_all_missing_hydrogens(made, smiles, kept, charge):
    stripped = replace(keep(made(smiles), slice(kept)), charge=charge)
    assert re.search("hydrogens (seem|must)", refusal(stripped))


def test_a_bare_proton_has_no_density():
    assert "no electrons" in refusal(replace(make([1], [[0, 0, 0]]), charge=1))
