"""Which atoms are bonded, as RDKit perceives it from a geometry."""

from rdkit import Chem
from rdkit.Chem import rdDetermineBonds

from sofdft.molecules.molecule import Molecule


def perceive(molecule: Molecule) -> Chem.Mol:
    """The molecular graph with every hydrogen, in the same atom order. All bonds are single."""
    graph = Chem.RWMol()
    for number in molecule.atomic_numbers.tolist():
        graph.AddAtom(Chem.Atom(number))
    conformer = Chem.Conformer(molecule.atoms)
    conformer.SetPositions(molecule.positions_angstrom)
    graph.AddConformer(conformer)
    rdDetermineBonds.DetermineConnectivity(graph)
    return graph


def bonds_of(graph: Chem.Mol) -> set[frozenset[int]]:
    """The pairs of bonded atoms, by index."""
    return {frozenset((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx())) for bond in graph.GetBonds()}


def structure_key(molecule: Molecule) -> str:
    """Canonical text for the graph: the same for all conformers, stereoisomers and atom orders."""
    return Chem.MolToSmiles(perceive(molecule), isomericSmiles=False)
