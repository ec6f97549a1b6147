"""Free ions, boron's six electrons and hypervalent atoms, from bare coordinates."""

import ase
import numpy as np
import pytest
from rdkit import Chem

from sofdft.molecule.molecule import SYMBOLS
from sofdft.perception.charge_groups import ChargeGroups
from sofdft.perception.graph import graph_of
from support import molecule

pytestmark = pytest.mark.filterwarnings("error::sofdft.InputWarning")
SALTS = (
    *("[Na+].[Cl-]", "[K+].[I-]", "[Na+].[OH-]", "C[O-].[K+]", "[O-]C=O.[K+]", "O.[Na+]"),
    *("[Na+].[Na+].[O-]S(=O)(=O)[O-]", "[Na+].[BH4-]", "C[B-](F)(F)F.[K+]", "[K+].[C-]#N"),
)
COVALENT = (
    *("B", "OB(O)c1ccccc1", "[NH3+][BH3-]", "C[S+](C)[BH3-]", "CB1NBNBN1", "F[B-](F)(F)F"),
    *("C[Si](C)(C)O[Si](C)(C)C", "F[Si-2](F)(F)(F)(F)F", "C[I+]C", "I[I-]I"),
    *("C[Si](C)(C)I", "CC(C)(C)I", "C[Si](C)(C)[Si](C)(C)C"),
)


def as_xyz(one):
    rows = zip(one.atomic_numbers.tolist(), one.positions_angstrom.tolist(), strict=True)
    atoms = "".join(f"{SYMBOLS[z]} {x} {y} {w}\n" for z, (x, y, w) in rows)
    return f"{one.atoms}\n{f'charge={one.charge}' * bool(one.charge)}\n{atoms}"


def smiles_of(one):
    return Chem.MolToSmiles(Chem.RemoveHs(graph_of(one)))


@pytest.mark.parametrize("smiles", SALTS + COVALENT)
def test_coordinates_give_the_structure_back(made, read, everything, smiles):
    [found] = read(as_xyz(made(smiles)), scope=everything)
    assert smiles_of(found) == Chem.CanonSmiles(smiles)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("CC(=O)O[Na]", "CC(=O)[O-].[Na+]"),
        ("N->B", "[NH3+][BH3-]"),
        ("c1ccccn1->[BH3]", "c1cccc[n+]1[BH3-]"),
        ("C1CCCO1->[K+]", "C1CCCO1.[K+]"),
    ],
)
def test_other_spellings_are_the_same_molecule(made, read, everything, typed, meant):
    [found] = read(as_xyz(made(typed)), scope=everything)
    assert smiles_of(found) == Chem.CanonSmiles(meant)


@pytest.mark.parametrize(
    ("centre", "length", "directions"),
    [(53, 1.95, "+x -x +y"), (53, 1.87, "+x -x +y -y +z"), (16, 1.6, "+x -x +y +z")],
    ids=["IF3", "IF5", "SF4"],
)
def test_a_hypervalent_fluoride_is_neutral(read, everything, centre, length, directions):
    axes = dict(zip("xyz", length * np.eye(3), strict=True))
    ligands = [(9, *(int(f"{sign}1") * axes[axis])) for sign, axis in directions.split()]
    [found] = read(as_xyz(molecule("", (centre, 0.05, 0.06, 0.07), *ligands)), scope=everything)
    assert not any(atom.GetFormalCharge() for atom in graph_of(found).GetAtoms())


def test_a_salt_of_unstated_charge_that_is_no_neutral_one_is_refused(made, read, everything):
    [failure] = read(
        as_xyz(made("[Na+].[O-]S(=O)(=O)[O-].[Na+].[Na+].[Na+]")).replace("charge=2", ""),
        scope=everything,
    )
    assert "its geometry fits +2" in failure.reason


def test_each_ion_of_a_salt_keeps_its_whole_charge(made):
    group, charges = ChargeGroups.of(made("[Na+].[Na+].[O-]C(=O)[O-]"))
    assert charges[group].tolist() == [1, 1, -2, -2, -2, -2]


@pytest.mark.parametrize(
    ("smiles", "length", "angle"),
    [
        ("C[I+]C", 2.13, 96),
        ("O=Cl(=O)[O-]", 1.49, 107),
        ("O=I(=O)[O-]", 1.81, 100),
        ("O=Cl(=O)(=O)[O-]", 1.44, 109),
    ],
)
def test_a_halogen_with_several_bonds_gets_about_its_crystals_shape(made, smiles, length, angle):
    atoms = ase.Atoms(positions=made(smiles).positions_angstrom)
    assert atoms.get_distance(0, 1) == pytest.approx(length, abs=0.06)
    assert atoms.get_angle(0, 1, 2) == pytest.approx(angle, abs=8)


@pytest.mark.parametrize(("smiles", "length"), [("OB(O)O", 1.37), ("B1NBNBN1", 1.43)])
def test_boric_acid_and_borazine_are_flat(made, smiles, length):
    positions = made(smiles).positions_angstrom
    assert np.linalg.svd(positions - positions.mean(axis=0), compute_uv=False)[2] < 0.05
    assert np.linalg.norm(positions[0] - positions[1]) == pytest.approx(length, abs=0.03)


@pytest.mark.parametrize(
    ("smiles", "contact"),
    [
        *(("[K+].[I-]", 3.05), ("[Na+].[H-]", 1.89), ("[K+].[C-]#N", 2.65)),
        *(("[Na+].[N-]=[N+]=[N-]", 2.2), ("[Na+].[Na+].[O-]C([O-])=O", 2.15)),
        *(("[K+].C[B-](F)(F)F", 2.5), ("[Na+].[O-]C(=O)CB(O)O", 2.15)),
    ],
)
def test_a_metal_ion_touches_its_anion(made, smiles, contact):
    first, *others = made(smiles).positions_angstrom
    assert np.linalg.norm(others - first, axis=1).min() == pytest.approx(contact, abs=0.15)


@pytest.mark.parametrize("smiles", ["F[B-](F)(F)F", "F[Si-2](F)(F)(F)(F)F", "F[P-](F)(F)(F)(F)F"])
def test_a_complex_anion_lacks_no_hydrogen(made, read, everything, smiles, tmp_path):
    ion = made(smiles)
    ase.Atoms(ion.atomic_numbers, ion.positions_angstrom).write(tmp_path / "ase.pdb")
    [found] = read((tmp_path / "ase.pdb").read_text(), "ion.pdb", scope=everything)
    assert found.charge == ion.charge
