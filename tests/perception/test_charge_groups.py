from dataclasses import replace

import numpy as np
import pytest

from sofdft.perception.charge_groups import ChargeGroups
from support import WATER, moved


def charged(molecule):
    group, charges = ChargeGroups.of(molecule)
    return {frozenset(np.flatnonzero(group == g).tolist()): q for g, q in enumerate(charges) if q}


@pytest.mark.parametrize(
    ("smiles", "expected"),
    [
        ("CC(=O)[O-]", {(1, 2, 3): -1}),
        ("CNC(N)=[NH2+]", {(1, 2, 3, 4): 1}),
        ("[NH3+]CCC(=O)[O-]", {(0,): 1, (3, 4, 5): -1}),
        ("CS(=O)(=O)[O-]", {(1, 2, 3, 4): -1}),
        ("COP(=O)([O-])[O-]", {(1, 2, 3, 4, 5): -2}),
        ("c1c[nH+]c[nH]1", {(0, 1, 2, 3, 4): 1}),
        ("C[N+](C)(C)[O-]", {}),
        ("C[N+](=O)[O-]", {}),
        ("CS(N)(=O)=O", {}),
        ("[Cl-]", {(0,): -1}),
    ],
)
def test_a_charge_belongs_to_all_atoms_that_share_it_in_any_order(made, smiles, expected):
    molecule = replace(made(smiles), topology=None)
    assert charged(molecule) == {frozenset(atoms): q for atoms, q in expected.items()}
    last = molecule.atoms - 1
    mirrored = {frozenset(last - atom for atom in atoms): q for atoms, q in expected.items()}
    assert charged(moved(molecule, order=slice(None, None, -1))) == mirrored


def test_a_charge_that_no_structure_has_is_shared_by_all():
    assert charged(replace(WATER, charge=2)) == {frozenset(range(3)): 2}
