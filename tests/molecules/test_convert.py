import numpy as np
import pytest
from ase import Atoms
from pyscf import gto
from rdkit import Chem
from rdkit.Chem import AllChem

from sofdft import InputError
from sofdft.molecules.convert import as_molecule
from support import WATER

ATOMS = list(zip("OHH", WATER.positions_angstrom.tolist(), strict=True))


def ase(**options):
    return Atoms("OHH", WATER.positions_angstrom, **options)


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


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ase(pbc=True, cell=[5, 5, 5]), "periodic"),
        (lambda: ase(info={"charge": 2}), r"net charge \+2"),
        (lambda: ase(magmoms=[2, 0, 0]), "multiplicity 3"),
        (lambda: Atoms("SHH", 1.4 * WATER.positions_angstrom), "element S"),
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
        as_molecule(make())
