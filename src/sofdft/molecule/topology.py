"""What an input says of a molecule besides its geometry: bonds, and names of atoms and residues."""

from dataclasses import dataclass
from typing import Any, NamedTuple

WATERS = {"HOH", "WAT", "SOL", "H2O", "DOD", "SPC", "SPCE", "OPC", "T3P", "T4P"}
WATERS |= {"TIP", "TIP3", "TIP4", "TIP5", "TP3", "TP4", "TP5"}
STEREO_GROUPS = {"abs": "STEREO_ABSOLUTE", "rel": "STEREO_OR", "rac": "STEREO_AND"}  # as in RDKit
_RDKIT_KINDS = {"SINGLE": "1", "DOUBLE": "2", "TRIPLE": "3", "AROMATIC": "ar"}


class Bond(NamedTuple):
    """Two atoms, counted from zero. The kinds are mol2's: 1, 2, 3, am, ar, and un for unknown."""

    first: int
    second: int
    kind: str


class Residue(NamedTuple):
    """Its ``number`` is text, since an insertion code may follow it."""

    name: str
    number: str = "1"
    chain: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, (self.name, self.chain, self.number)))


@dataclass(frozen=True)
class Topology:
    """No calculation depends on it. Each tuple is empty where the input does not give it.

    Attributes:
        elements: The atomic numbers of the atoms that it describes.
        bonds: All bonds, in the input's order.
        formal_charges: One for each atom, if they and the bonds leave no valence open.
        atom_names: One for each atom.
        atom_types: One for each atom, of Sybyl or a force field.
        residues: One for each atom.
        isotopes: Each atom's mass number, or zero for the natural mixture.
        atom_maps: Each atom's number in a reaction or mapped SMILES, or zero.
        chiral: SDF's flag: whether this enantiomer is meant, and not the racemate.
        stereo_groups: The centres that are ``abs``olute, or are known only ``rel``ative to each
            other, or are ``rac``emic.
        comment: The third line of an SDF record.
        data_items: The names and texts that follow it.
        generated: Whether sofdft made the geometry, from SMILES.
    """

    elements: tuple[int, ...]
    bonds: tuple[Bond, ...] = ()
    formal_charges: tuple[int, ...] = ()
    atom_names: tuple[str, ...] = ()
    atom_types: tuple[str, ...] = ()
    residues: tuple[Residue, ...] = ()
    isotopes: tuple[int, ...] = ()
    atom_maps: tuple[int, ...] = ()
    chiral: bool = False
    stereo_groups: tuple[tuple[str, tuple[int, ...]], ...] = ()
    comment: str = ""
    data_items: tuple[tuple[str, str], ...] = ()
    generated: bool = False

    def __post_init__(self) -> None:
        for key in "isotopes", "atom_maps":
            if not any(getattr(self, key)):
                object.__setattr__(self, key, ())

    @classmethod
    def from_rdkit(cls, graph: Any, generated: bool = False) -> "Topology":
        """Take the bonds and formal charges of an RDKit ``Mol`` whose hydrogens are all atoms."""
        atoms = list(graph.GetAtoms())
        bonds = tuple(
            Bond(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), kind)
            for bond in graph.GetBonds()
            if (kind := _RDKIT_KINDS.get(bond.GetBondType().name))
        )
        elements = tuple(atom.GetAtomicNum() for atom in atoms)
        charges = tuple(atom.GetFormalCharge() for atom in atoms)
        kinds = {name: kind for kind, name in STEREO_GROUPS.items()}
        groups = tuple(
            (kinds[group.GetGroupType().name], tuple(atom.GetIdx() for atom in group.GetAtoms()))
            for group in graph.GetStereoGroups()
        )
        return cls(
            *(elements, bonds, charges),
            isotopes=tuple(atom.GetIsotope() for atom in atoms),
            atom_maps=tuple(atom.GetAtomMapNum() for atom in atoms),
            chiral=any(atom.GetChiralTag().name.startswith("CHI_TETRAHEDRAL") for atom in atoms),
            stereo_groups=groups,
            generated=generated,
        )
