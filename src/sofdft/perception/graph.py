"""A molecule's atoms, bonds and formal charges, for RDKit."""

import warnings
from typing import Any

import numpy as np

from sofdft.errors import InputWarning
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.record import RecordError
from sofdft.perception.bonding import Bonding, Bondings, find_bonding


def graph_of(molecule: Molecule) -> Any:
    """Give the molecule as an RDKit ``Mol`` in Kekulé form."""
    from rdkit import Chem  # slow to import

    pairs, orders, charges = _bonding(molecule)
    graph = Chem.RWMol()
    for number, charge in zip(molecule.atomic_numbers.tolist(), charges.tolist(), strict=True):
        atom = Chem.Atom(number)
        atom.SetFormalCharge(charge)
        atom.SetNoImplicit(True)
        graph.AddAtom(atom)
    for (first, second), order in zip(pairs.tolist(), orders.tolist(), strict=True):
        graph.AddBond(first, second, Chem.BondType.values[order])
    conformer = Chem.Conformer(molecule.atoms)
    conformer.SetPositions(np.ascontiguousarray(molecule.positions_angstrom))
    graph.AddConformer(conformer)
    graph.UpdatePropertyCache(strict=False)
    Chem.GetSymmSSSR(graph)
    return graph


def _bonding(molecule: Molecule) -> Bonding:
    try:
        return find_bonding(molecule)
    except RecordError as error:
        message = f"molecule {molecule.name!r}: {error}, so its bond orders are not reliable"
        warnings.warn(message, InputWarning, stacklevel=2)
        others = Bondings(molecule)
        return others.at(others.charges[0])._replace(charges=np.zeros(molecule.atoms, np.int64))
