"""Shapes that RDKit's force fields lack: cumulenes, polyhedra, boron, salts, and halogen oxides."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdMolTransforms

from sofdft.molecule.record import RecordError, Twist

_ASK = "give a 3D geometry"
_LIGAND_RADII = {1: 0.33, 6: 0.75, 7: 0.63, 8: 0.59, 9: 0.5, 16: 1.05, 17: 0.99, 35: 1.15}  # Å
_CENTRE_RADII = {14: 1.19, 15: 1.08, 16: 1.08}  # Å
_APICAL_FIRST = (9, 17, 8, 35, 7, 16, 1, 6)
# The numbers of SMILES's @TB, by the two neighbours that they make apical
_BIPYRAMIDS = dict(zip(combinations(range(5), 2), (7, 5, 3, 1, 13, 10, 9, 16, 15, 17), strict=True))
_STIFF = 1e4
_TO_OXIDE = {17: 1.49, 35: 1.65, 53: 1.81}  # Å, in chlorate, bromate and iodate
_TO_BORON = {6: 1.57, 7: 1.42, 8: 1.37, 9: 1.32}  # Å, if it has three bonds
# In ångström, from Na⁺ to an anion's atom in the gas phase. K⁺ lies further out.
_TO_SODIUM = {1: 1.9, 5: 2.5, 8: 2.1, 9: 1.95, 16: 2.5, 17: 2.36, 35: 2.5, 53: 2.71}
_TO_OTHERS, _FURTHER, _METALS_APART = 2.25, {11: 0.0, 19: 0.32}, 4.0
_AT_A_HALOGEN = {2: 100.0, 3: 104.0, 4: 109.5}  # degrees, by its neighbours


def twists(marked: Any) -> list[Twist]:
    """Give the twist of each allene and cumulene, from a SMILES whose marks RDKit has not cleaned.

    Raises:
        RecordError: A mark cannot be followed.
    """
    graph = Chem.Mol(marked)
    graph.UpdatePropertyCache(strict=False)
    Chem.FastFindRings(graph := Chem.AddHs(graph))
    found = []
    for chain in _cumulenes(graph):
        near, far = (_substituents(end, chain) for end in (chain[0], chain[-1]))
        hand = _hand(chain[len(chain) // 2]) if len(chain) % 2 else 0
        if hand and (chain[0].IsInRing() or chain[-1].IsInRing() or len(near + far) < 4):
            raise RecordError(f"the mark on this allene cannot be followed: {_ASK}")
        if near and far and not chain[1].IsInRing():
            axial = len(chain) % 2
            degrees = _allene(near, far, hand, chain) if axial else _planar(near, far, chain)
            atoms = near[0], chain[0], chain[-1], far[0]
            found.append(Twist(tuple(atom.GetIdx() for atom in atoms), degrees))
    return found


def _is_inner(atom: Any) -> bool:
    orders = [bond.GetBondTypeAsDouble() for bond in atom.GetBonds()]
    return atom.GetAtomicNum() in (6, 7) and orders == [2, 2]


def _cumulenes(graph: Any) -> Iterator[list[Any]]:
    """Yield each row of atoms that two or more double bonds join."""
    for end in (atom for atom in graph.GetAtoms() if not _is_inner(atom)):
        for chain in ([end, inner] for inner in end.GetNeighbors() if _is_inner(inner)):
            while _is_inner(chain[-1]):
                chain += (a for a in chain[-1].GetNeighbors() if a.GetIdx() != chain[-2].GetIdx())
            if end.GetIdx() < chain[-1].GetIdx():
                yield chain


def _substituents(end: Any, chain: list[Any]) -> list[Any]:
    inside = {atom.GetIdx() for atom in chain}
    return [atom for atom in end.GetNeighbors() if atom.GetIdx() not in inside]


def _hand(centre: Any) -> int:
    """Give −1 for ``@``, 1 for ``@@`` and else 0."""
    if centre.GetChiralTag() == Chem.ChiralType.CHI_ALLENE:
        return 2 * centre.GetUnsignedProp("_chiralPermutation") - 3
    tags = {Chem.ChiralType.CHI_TETRAHEDRAL_CCW: -1, Chem.ChiralType.CHI_TETRAHEDRAL_CW: 1}
    return tags.get(centre.GetChiralTag(), 0)


def _allene(near: list[Any], far: list[Any], hand: int, chain: list[Any]) -> float:
    """The mark reads the four substituents in the text's order, as if they stood on one atom."""
    if not hand:
        return 90.0
    written = [
        end.GetIdx() + 0.5 if atom.HasProp("isImplicit") else atom.GetIdx()
        for end, atoms in ((chain[0], near), (chain[-1], far))
        for atom in atoms
    ]
    corners = np.array([[1, 0, -1], [-1, 0, -1], [0, 1, 1], [0, -1, 1]])[np.argsort(written)]
    return 90.0 * hand * np.sign(np.linalg.det(corners[1:] - corners[0]))


def _planar(near: list[Any], far: list[Any], chain: list[Any]) -> float:
    """Give 0 if the slashes put the first substituents on one side, and else 180."""
    slashes = {Chem.BondDir.ENDUPRIGHT: 1, Chem.BondDir.ENDDOWNRIGHT: -1}
    sides = []
    for end, atoms in (chain[0], near), (chain[-1], far):
        bonds = (end.GetOwningMol().GetBondBetweenAtoms(end.GetIdx(), a.GetIdx()) for a in atoms)
        above = [
            slashes.get(bond.GetBondDir(), 0)
            * (1 if bond.GetBeginAtomIdx() == end.GetIdx() else -1)
            for bond in bonds
        ]
        sides.append(above[0] or -above[-1])
    return 0.0 if sides[0] * sides[1] > 0 else 180.0


def is_hypervalent(atom: Any) -> bool:
    """Whether its neighbours and lone pairs are more than a tetrahedron holds."""
    outer = Chem.GetPeriodicTable().GetNOuterElecs(atom.GetAtomicNum())
    lone_pairs = (outer - atom.GetFormalCharge() - atom.GetTotalValence()) // 2
    return atom.GetDegree() > 2 and atom.GetDegree() + lone_pairs > 4


def mark_polyhedra(graph: Any) -> None:
    """Ask the embedding for bipyramids, with electronegative tips, and for octahedra.

    Raises:
        RecordError: A hypervalent atom has another shape.
    """
    for atom in filter(is_hypervalent, graph.GetAtoms()):
        ligands = [other.GetAtomicNum() for other in atom.GetNeighbors()]
        spare = atom.GetAtomicNum() - 10 - atom.GetFormalCharge() - atom.GetTotalValence()
        if len(ligands) not in (5, 6) or spare or atom.IsInRing() or {*ligands} - {*_LIGAND_RADII}:
            place = f"atom {atom.GetIdx() + 1} ({atom.GetSymbol()})"
            raise RecordError(f"no force field here has the shape of hypervalent {place}: {_ASK}")
        if atom.HasProp("_chiralPermutation"):
            continue
        if len(ligands) == 5:
            first, second, *_ = sorted(range(5), key=lambda i: _APICAL_FIRST.index(ligands[i]))
            tag = Chem.ChiralType.CHI_TRIGONALBIPYRAMIDAL
            number = _BIPYRAMIDS[min(first, second), max(first, second)]
        else:
            tag, number = Chem.ChiralType.CHI_OCTAHEDRAL, 1
        atom.SetChiralTag(tag)
        atom.SetUnsignedProp("_chiralPermutation", number)


def with_stand_ins(graph: Any) -> Any:
    """Give a copy with elements that UFF can shape: P if hypervalent, and Te for I⁺ or the like."""
    copy = Chem.Mol(graph)
    for atom in filter(_is_flat_boron, copy.GetAtoms()):
        atom.SetHybridization(Chem.HybridizationType.SP2)
        for bond in atom.GetBonds():
            if (donor := bond.GetOtherAtom(atom)).GetAtomicNum() in (7, 8):
                donor.SetHybridization(Chem.HybridizationType.SP2)
                bond.SetIsConjugated(True)
    for atom in list(filter(_is_bent_halogen, copy.GetAtoms())):
        atom.SetAtomicNum(atom.GetAtomicNum() + 1 - atom.GetDegree())
        atom.SetFormalCharge(0)
        atom.SetHybridization(Chem.HybridizationType.SP3)
    for atom in list(filter(is_hypervalent, copy.GetAtoms())):
        atom.SetAtomicNum(15)
    return copy


def restrain(field: Any, graph: Any, conformer: Any, turns: Sequence[Twist]) -> None:
    """Hold the twists, and the lengths and angles at those atoms, in a force field of RDKit."""
    for atoms, degrees in turns:
        field.UFFAddTorsionConstraint(*atoms, False, degrees, degrees, 10.0)
    for atom in filter(_is_flat_boron, graph.GetAtoms()):
        for other in atom.GetNeighbors():
            if length := _TO_BORON.get(other.GetAtomicNum()):
                _hold(field, atom, other, length)
    for atom in filter(_is_bent_halogen, graph.GetAtoms()):
        _restrain_halogen(field, atom)
    for atom in filter(is_hypervalent, graph.GetAtoms()):
        centre, ligands = atom.GetIdx(), {a.GetIdx(): a.GetAtomicNum() for a in atom.GetNeighbors()}
        for ligand, number in ligands.items():
            length = _CENTRE_RADII[atom.GetAtomicNum()] + _LIGAND_RADII[number]
            field.UFFAddDistanceConstraint(centre, ligand, False, length, length, _STIFF)
        angles = {
            pair: rdMolTransforms.GetAngleDeg(conformer, pair[0], centre, pair[1])
            for pair in combinations(ligands, 2)
        }
        opposite = sorted(angles, key=lambda pair: -angles[pair])[: 1 if len(ligands) == 5 else 3]
        tips = {tip for pair in opposite for tip in pair}
        for pair in angles.keys() - opposite:
            ideal = 90.0 if tips & set(pair) else 120.0
            field.UFFAddAngleConstraint(pair[0], centre, pair[1], False, ideal, ideal, 10.0)


def _is_bent_halogen(atom: Any) -> bool:
    """Whether it is as in an iodonium ion or in chlorate, whose angles UFF takes to be straight."""
    shaped = atom.GetAtomicNum() in _TO_OXIDE and atom.GetDegree() in _AT_A_HALOGEN
    return shaped and atom.GetFormalCharge() >= 0 and not is_hypervalent(atom)


def _restrain_halogen(field: Any, atom: Any) -> None:
    centre, degrees = atom.GetIdx(), _AT_A_HALOGEN[atom.GetDegree()]
    partners = [other.GetIdx() for other in atom.GetNeighbors()]
    for first, second in () if atom.IsInRing() else combinations(partners, 2):
        field.UFFAddAngleConstraint(first, centre, second, False, degrees, degrees, 10.0)
    for other in atom.GetNeighbors():
        if other.GetAtomicNum() == 8 and other.GetDegree() == 1:
            _hold(field, atom, other, _TO_OXIDE[atom.GetAtomicNum()])


def _is_flat_boron(atom: Any) -> bool:
    return atom.GetAtomicNum() == 5 and atom.GetDegree() == 3


def _hold(field: Any, one: Any, other: Any, length: float) -> None:
    field.UFFAddDistanceConstraint(one.GetIdx(), other.GetIdx(), False, length, length, _STIFF)


def pair_ions(field: Any, graph: Any) -> None:
    """Hold each Na⁺ and K⁺ at an anion of its own, since RDKit's UFF has no electrostatics."""
    metals = [a for a in graph.GetAtoms() if a.GetAtomicNum() in _FURTHER and not a.GetDegree()]
    anions = [atom for atom in graph.GetAtoms() for _ in range(-atom.GetFormalCharge())]
    # The anion of a nitro group or the like comes last.
    anions.sort(key=lambda atom: any(other.GetFormalCharge() > 0 for other in atom.GetNeighbors()))
    for metal, anion in zip(metals, anions, strict=False):
        fluorines = [other for other in anion.GetNeighbors() if other.GetAtomicNum() == 9]
        for atom in fluorines[:2] or [anion]:
            length = _TO_SODIUM.get(atom.GetAtomicNum(), _TO_OTHERS) + 0.25 * bool(fluorines)
            _hold(field, metal, atom, length + _FURTHER[metal.GetAtomicNum()])
    for pair in combinations((metal.GetIdx() for metal in metals), 2):
        field.UFFAddDistanceConstraint(*pair, False, _METALS_APART, np.inf, _STIFF)
