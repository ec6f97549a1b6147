import numpy as np
import pytest
from ase import Atoms
from ase.calculators.singlepoint import SinglePointCalculator
from pyscf import gto
from rdkit import Chem
from rdkit.Chem import AllChem

from sofdft import InputError, Molecule, load_model
from sofdft.formats.objects import as_molecule
from support import NARROW, WATER

ATOMS = list(zip("OHH", WATER.positions_angstrom.tolist(), strict=True))


def ase(**options):
    return Atoms("OHH", WATER.positions_angstrom, **options)


def calculated(**results):
    atoms = ase()
    atoms.calc = SinglePointCalculator(atoms, **results)
    return atoms


def with_property(key, value):
    mol = rdkit("O")
    mol.SetProp(key, value)
    return mol


def rdkit(smiles, hydrogens=True, embed=AllChem.EmbedMolecule):
    mol = Chem.MolFromSmiles(smiles)
    embed(mol := Chem.AddHs(mol) if hydrogens else mol)
    return mol


def test_each_library_gives_the_same_molecule():
    editable = Chem.RWMol(rdkit("O"))
    editable.GetConformer().SetPositions(WATER.positions_angstrom)
    in_bohr = gto.M(atom=list(zip("OHH", WATER.positions_bohr, strict=True)), unit="bohr")
    for given in ase(), editable, editable.GetMol(), gto.M(atom=ATOMS), in_bohr, WATER:
        molecule = as_molecule(given)
        assert molecule.atomic_numbers.tolist() == [8, 1, 1]
        np.testing.assert_allclose(
            molecule.positions_angstrom, WATER.positions_angstrom, atol=1e-12
        )


def test_the_molecule_does_not_follow_later_changes():
    molecule = as_molecule(atoms := ase())
    atoms.positions += 1
    assert molecule.positions_angstrom.tolist() == WATER.positions_angstrom.tolist()


def test_what_states_a_neutral_singlet_passes():
    info = {"charge": 0, "spin": 1, "uhf": True, "comment": "charge=2", "mult": None}
    for given in ase(info=info), calculated(charges=[-0.8, 0.4, 0.4], magmom=0.0, energy=-2.0):
        assert as_molecule(given).electrons == 10


def test_a_molecule_owns_its_arrays_and_may_be_written_into():
    numbers, positions = np.array([8, 1, 1]), WATER.positions_angstrom.copy()
    molecule = Molecule("water", numbers, positions)
    numbers[0], positions[0] = 7, 9
    assert molecule.digest == WATER.digest
    snapshot = as_molecule(molecule)
    molecule.positions_angstrom[0] += 1
    assert snapshot.digest == WATER.digest != molecule.digest


@pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")
def test_each_step_of_a_trajectory_that_moves_one_array_is_predicted():
    molecule = Molecule("water", np.array([8, 1, 1], np.uint8), WATER.positions_angstrom.copy())

    def trajectory():
        for _ in range(2):
            yield molecule
            molecule.positions_angstrom[:, 2] *= -1

    model = load_model("equivariant")  # a name that keeps its weights
    up, down = (density.dipole[2] for density in model.predict_many(trajectory()))
    assert (up, down) == pytest.approx((-1.56, 1.56), abs=0.01)


def test_narrow_number_types_are_widened():
    molecule = Molecule("", np.array([9, 9], np.uint8), np.eye(2, 3, dtype=np.float32))
    assert (molecule.atomic_numbers.dtype, molecule.positions_angstrom.dtype) == (int, float)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ase(pbc=True, cell=[5, 5, 5]), "periodic"),
        (lambda: ase(info={"charge": 2}), r"net charge \+2"),
        (lambda: ase(magmoms=[2, 0, 0]), "multiplicity 3"),
        (lambda: Atoms("SHH", 1.4 * WATER.positions_angstrom), "element S"),
        (lambda: ase(magmoms=[1, -1, 0]), "opposite spins"),
        (lambda: ase(magmoms=[[2, 0, 0], [0, 0, 0], [0, 0, 0]]), "multiplicity 3"),
        (lambda: ase(info={"total_charge": np.array([-2])}), "net charge -2"),
        (lambda: ase(info={"charge": 0, "spin": 3}), "spin 3"),
        (lambda: ase(info={"uhf": "2"}), "multiplicity 3"),
        (lambda: calculated(charges=[1.2, 0.4, 0.4]), r"net charge \+2"),
        (lambda: calculated(magmom=2.0), "multiplicity 3"),
        (lambda: with_property("Multiplicity", "3"), "multiplicity 3"),
        (lambda: with_property("TOTAL_CHARGE", "-2"), "net charge -2"),
        (lambda: gto.M(atom=ATOMS, charge=2), r"net charge \+2"),
        (lambda: Molecule("", [8, 1, 1], WATER.positions_angstrom, 0.0), "must be an integer"),
        (lambda: Molecule("", [1, 1], [[0, 0, 0], [0, 0]]), "positions_angstrom is no array"),
        (lambda: Molecule("", [1, 1], [["0"] * 3] * 2), "array of numbers"),
        (lambda: Atoms(), "no atoms"),
        (lambda: rdkit("C=C", hydrogens=False), "implicit hydrogens"),
        (lambda: rdkit("C", embed=lambda mol: None), "no coordinates"),
        (lambda: rdkit("CC", embed=AllChem.Compute2DCoords), "2D drawing"),
        (lambda: rdkit("[O-]C(=O)C(=O)[O-]"), "net charge -2"),
        (lambda: rdkit("[CH2]C[CH2]"), "multiplicity 3"),
        (lambda: gto.M(atom=ATOMS, spin=2), "multiplicity 3"),
        (lambda: gto.M(atom=[*ATOMS, ("ghost-O", (3, 0, 0))]), "ghost"),
        (lambda: gto.Mole(atom=ATOMS), "build"),
        (lambda: "water.xyz", "read_molecules"),
    ],
)
def test_what_would_run_and_mean_nothing_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        as_molecule(make(), NARROW)
