"""A seeded conformer for a molecular graph: ETKDG embedding, relaxed by a force field."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from rdkit import Chem, rdBase
from rdkit.Chem import rdDistGeom, rdForceFieldHelpers

from sofdft.arrays import Floats
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.record import RecordError, Smiles, Twist, quote
from sofdft.molecule.topology import Topology
from sofdft.perception import restraints
from sofdft.perception.resonance import usual_form

_SEED = 1
_CONFORMERS = 4
_ONE_CONFORMER_FROM_ATOMS = 100
_STEPS = 2000
_STRETCH = 0.13  # Å beyond the embedded length. MMFF94s guesses 1.41 Å for CO2.
_GAP = 3.0  # Å between fragments, before they relax together


def embedded(molecule: Molecule, smiles: Smiles) -> tuple[Molecule, list[str]]:
    """Give the molecule of a SMILES a geometry and Kekulé bonds, with notes on what was chosen."""
    graph, notes = Chem.Mol(smiles.graph), []
    with rdBase.BlockLogs():
        positions = make_conformer(graph, smiles.twists)
        if (parts := len(Chem.GetMolFrags(graph))) > 1:
            fragments = f"the {parts} fragments of {quote(smiles.text)}"
            notes.append(f"{fragments} are placed in one arbitrary contact")
        if chosen := _chosen_isomer(graph, positions):
            notes.append(f"the SMILES leaves stereochemistry open: took {chosen}")
        Chem.Kekulize(graph, clearAromaticFlags=True)
    topology = Topology.from_rdkit(graph, generated=True)
    return replace(molecule, positions_angstrom=positions.round(6), topology=topology), notes


def make_conformer(graph: Any, twists: Sequence[Twist] = ()) -> Floats:
    """Give positions of shape (atoms, 3), in ångström, for an RDKit ``Mol`` with all hydrogens."""
    members: list[tuple[int, ...]] = []
    restraints.mark_polyhedra(graph := usual_form(graph))
    fragments = Chem.GetMolFrags(graph, asMols=True, fragsMolAtomMapping=members)
    positions, placed = np.zeros((graph.GetNumAtoms(), 3)), list[int]()
    for atoms, fragment in zip(members, fragments, strict=True):
        embedded = _lowest_conformer(fragment)
        positions[list(atoms)] = _beside(positions[placed], embedded) if placed else embedded
        placed += atoms
    if len(fragments) == 1 and not twists:
        return positions
    whole, conformer = Chem.Mol(graph), Chem.Conformer(len(positions))
    conformer.SetPositions(positions)
    whole.AddConformer(conformer)
    return _relaxed(whole, twists)


def _lowest_conformer(graph: Any) -> Floats:
    if graph.GetNumAtoms() == 1:
        return np.zeros((1, 3))
    settings: Any = rdDistGeom.ETKDGv3()
    settings.randomSeed, settings.maxIterations = _SEED, 20
    count = _CONFORMERS if graph.GetNumAtoms() < _ONE_CONFORMER_FROM_ATOMS else 1
    for settings.useRandomCoords in False, True:  # the second start suits large molecules
        if rdDistGeom.EmbedMultipleConfs(graph, count, settings):
            return _relaxed(graph)
    settings.useBasicKnowledge = settings.useExpTorsionAnglePrefs = False  # as for cyclooctyne
    if rdDistGeom.EmbedMultipleConfs(graph, count, settings):
        return _relaxed(graph)
    raise RecordError("it cannot be embedded in three dimensions: are its stereocentres possible?")


def _relaxed(graph: Any, twists: Sequence[Twist] = ()) -> Floats:
    """The lowest conformer after MMFF94s, or after UFF where that has no sound parameters."""
    fields, typed = rdForceFieldHelpers, restraints.with_stand_ins(graph)
    types = fields.MMFFGetMoleculeProperties(copy := Chem.Mol(graph), "MMFF94s")
    if types and not any(map(restraints.is_hypervalent, graph.GetAtoms())):
        positions = _lowest(copy, partial(fields.MMFFGetMoleculeForceField, copy, types), twists)
        unrelaxed = _bond_lengths(graph, graph.GetConformer().GetPositions())
        if (_bond_lengths(graph, positions) < unrelaxed + _STRETCH).all():
            return positions
    if fields.UFFHasAllMoleculeParams(typed):
        return _lowest(graph, partial(_universal_field, typed), twists)
    raise RecordError("neither MMFF94s nor UFF has parameters for it: give a 3D geometry")


def _universal_field(graph: Any, **options: Any) -> Any:
    field = rdForceFieldHelpers.UFFGetMoleculeForceField(graph, **options)
    restraints.pair_ions(field, graph)
    return field


def _lowest(graph: Any, make_field: Callable[..., Any], twists: Sequence[Twist]) -> Floats:
    ends = []
    for conformer in graph.GetConformers():
        field = make_field(confId=conformer.GetId(), ignoreInterfragInteractions=False)
        restraints.restrain(field, graph, conformer, twists)
        field.Minimize(_STEPS)
        ends.append((field.CalcEnergy(), field.Positions()))
    return np.reshape(min(ends)[1], (-1, 3))


def _bond_lengths(graph: Any, positions: Floats) -> Floats:
    """Shape (bonds,), in ångström."""
    first, second = np.nonzero(np.triu(Chem.GetAdjacencyMatrix(graph)))
    return np.linalg.norm(positions[first] - positions[second], axis=1)


def _beside(placed: Floats, fragment: Floats) -> Floats:
    """Move a fragment out from the centre of the atoms placed so far, until it clears them."""
    direction = np.random.default_rng(len(placed)).normal(size=3)
    fragment = fragment - fragment.mean(axis=0) + placed.mean(axis=0)
    while np.linalg.norm(placed[:, None] - fragment, axis=2).min() < _GAP:
        fragment = fragment + 0.25 * direction / np.linalg.norm(direction)
    return fragment


def _chosen_isomer(graph: Any, positions: Any) -> str | None:
    """The SMILES of a conformer, if the graph allows more than one stereoisomer."""
    plain: Any = Chem.RemoveHs(graph)
    found = Chem.FindPotentialStereo(Chem.Mol(plain))
    unspecified = any(
        one.specified != Chem.StereoSpecified.Specified and not _is_regular(plain, one)
        for one in found
    )
    if not (
        unspecified
        or any(g.GetGroupType().name != "STEREO_ABSOLUTE" for g in plain.GetStereoGroups())
    ):
        return None
    placed, conformer = Chem.Mol(graph), Chem.Conformer(len(positions))
    conformer.SetPositions(positions)
    placed.AddConformer(conformer)
    Chem.AssignStereochemistryFrom3D(placed)
    chosen = Chem.MolToSmiles(Chem.RemoveHs(placed))
    return chosen if chosen != Chem.MolToSmiles(plain) else None


def _is_regular(graph: Any, stereo: Any) -> bool:
    """Whether it is a polyhedron of like atoms, such as PF₅, which RDKit lists all the same."""
    if stereo.type.name not in ("Atom_TrigonalBipyramidal", "Atom_Octahedral"):
        return False
    ligands = graph.GetAtomWithIdx(stereo.centeredOn).GetNeighbors()
    return len({(atom.GetAtomicNum(), atom.GetDegree()) for atom in ligands}) == 1
