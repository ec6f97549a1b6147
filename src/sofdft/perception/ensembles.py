"""A few conformers of a molecule, which follow from its bonds and stereochemistry alone."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from rdkit import Chem, rdBase
from rdkit.Chem import rdDistGeom, rdForceFieldHelpers, rdMolDescriptors
from scipy.spatial.distance import cdist

from sofdft.arrays import Floats, Ints
from sofdft.molecule.molecule import Molecule
from sofdft.perception import restraints
from sofdft.perception.geometry import changed_bonds
from sofdft.perception.graph import graph_of
from sofdft.perception.resonance import usual_form

MOST_ATOMS = 150
_SEED, _STEPS = 1, 1000
_TRIED = 4, 3, 24  # conformers: at least, for each rotatable bond or ring, and at most
_KEPT = 3  # for each purpose
_SAME_KCAL, _WINDOW_KCAL = 0.02, 6.0
_STRETCH = 0.13  # Å beyond the embedded and the given length, where MMFF94s has only guessed
_SCREENED = 80.0  # a dielectric constant, at which charges hardly shape a conformer


class Conformer(NamedTuple):
    """A molecule at a minimum of MMFF94s, and its energy by that in a vacuum, in kcal/mol."""

    molecule: Molecule
    energy: float


def open_conformers(molecule: Molecule) -> list[Molecule]:
    """Give those of low strain in which charges attract each other least, or none."""
    with rdBase.BlockLogs():
        if not (search := _Search.of(molecule)):
            return []
        return list(
            map(search.placed, sorted(search.minima(_SCREENED), key=search.contacts)[:_KEPT])
        )


def likely_conformers(molecule: Molecule) -> list[Conformer]:
    """Give the lowest in a vacuum and the lowest with screened charges, or none."""
    with rdBase.BlockLogs():
        if not (search := _Search.of(molecule)):
            return []
        lowest = [*search.minima(1.0)[:_KEPT], *search.minima(_SCREENED)[:_KEPT]]
        found = _distinct([search.relaxed(positions, 1.0) for positions in lowest])
        return [Conformer(search.placed(positions), energy) for energy, positions in found]


class _Search:
    """Works in the order of the canonical SMILES. Positions have shape (atoms, 3), in ångström."""

    def __init__(self, molecule: Molecule, graph: Any, places: Ints) -> None:
        self._molecule, self._graph, self._places = molecule, graph, places
        self._typed = Chem.Mol(graph)  # MMFF changes what counts as aromatic
        self._types: Any = rdForceFieldHelpers.MMFFGetMoleculeProperties(self._typed, "MMFF94s")
        self._starts = [conformer.GetPositions() for conformer in graph.GetConformers()]

    @classmethod
    def of(cls, molecule: Molecule) -> "_Search | None":
        """Give None for what is too large, in several pieces, or beyond the force field."""
        if not 2 < molecule.atoms <= MOST_ATOMS or not (canonical := _canonical(molecule)):
            return None
        graph, places = canonical
        least, each, most = _TRIED
        freedom = rdMolDescriptors.CalcNumRotatableBonds(graph, strict=False)
        freedom += rdMolDescriptors.CalcNumAliphaticRings(graph)
        settings: Any = rdDistGeom.ETKDGv3()
        settings.randomSeed, settings.maxIterations = _SEED, 20
        for settings.useRandomCoords in False, True:
            if rdDistGeom.EmbedMultipleConfs(graph, min(least + each * freedom, most), settings):
                search = cls(molecule, graph, places)
                return search if search._types and search._is_sound() else None
        return None

    def _is_sound(self) -> bool:
        """Whether the force field keeps the bonds, at about their lengths."""
        first, second = np.nonzero(Chem.GetAdjacencyMatrix(self._graph))
        start, end = self._starts[0], self.relaxed(self._starts[0], _SCREENED)[1]
        given = self._molecule.positions_angstrom[self._places.argsort()]
        *before, after = (np.linalg.norm(x[first] - x[second], axis=1) for x in (start, given, end))
        kept = (after < np.maximum(*before) + _STRETCH).all()
        return bool(kept) and not changed_bonds(self._molecule, self.placed(end))

    def relaxed(self, positions: Floats, dielectric: float) -> tuple[float, Floats]:
        self._types.SetMMFFDielectricConstant(dielectric)
        self._typed.GetConformer().SetPositions(positions)
        field = rdForceFieldHelpers.MMFFGetMoleculeForceField(self._typed, self._types)
        field.Minimize(_STEPS)
        return field.CalcEnergy(), np.reshape(field.Positions(), (-1, 3))

    def minima(self, dielectric: float) -> list[Floats]:
        """Give the distinct ones, the lowest first."""
        found = _distinct([self.relaxed(start, dielectric) for start in self._starts])
        return [positions for energy, positions in found if energy < found[0][0] + _WINDOW_KCAL]

    def contacts(self, positions: Floats) -> float:
        """Sum |qq′|/r over atoms that are four or more bonds apart."""
        sizes = np.abs([self._types.GetMMFFPartialCharge(i) for i in range(len(positions))])
        apart = Chem.GetDistanceMatrix(self._graph) > 3
        return float((np.outer(sizes, sizes)[apart] / cdist(positions, positions)[apart]).sum())

    def placed(self, positions: Floats) -> Molecule:
        return replace(self._molecule, positions_angstrom=positions[self._places])


def _distinct(minima: list[tuple[float, Floats]]) -> list[tuple[float, Floats]]:
    kept: list[tuple[float, Floats]] = []
    for energy, positions in sorted(minima, key=lambda minimum: minimum[0]):
        if not kept or energy > kept[-1][0] + _SAME_KCAL:
            kept.append((energy, positions))
    return kept


def _canonical(molecule: Molecule) -> tuple[Any, Ints] | None:
    """Give the graph of its canonical SMILES, and where each atom is in it: shape (atoms,)."""
    given = Chem.Mol(graph_of(molecule))
    if len(Chem.GetMolFrags(given)) > 1 or Chem.SanitizeMol(given, catchErrors=True):
        return None
    given = usual_form(given)
    if sum(atom.GetFormalCharge() for atom in given.GetAtoms()) != molecule.charge:
        return None
    if any(
        restraints.is_hypervalent(atom) or atom.GetNumRadicalElectrons()
        for atom in given.GetAtoms()
    ):
        return None
    Chem.AssignStereochemistryFrom3D(given)
    text, settings = Chem.MolToSmiles(given), Chem.SmilesParserParams()
    order = given.GetPropsAsDict(True, True)["_smilesAtomOutputOrder"]
    settings.removeHs = False  # type: ignore[assignment]
    graph = Chem.MolFromSmiles(text, settings)
    return (graph, np.argsort(list(order))) if graph else None
