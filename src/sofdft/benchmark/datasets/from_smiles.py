"""From SMILES to a relaxed geometry: ETKDG embedding, then MMFF94s, then GFN2-xTB."""

from pathlib import Path

import numpy as np
from ase import Atoms
from ase.calculators.calculator import CalculatorError
from ase.optimize import BFGS
from ase.units import kcal, mol
from rdkit import Chem, rdBase
from rdkit.Chem import rdDetermineBonds, rdDistGeom, rdForceFieldHelpers
from tblite.ase import TBLite

from sofdft.arrays import Floats
from sofdft.errors import InputError
from sofdft.formats.catalogue import write_usable
from sofdft.molecule.molecule import SYMBOLS, Failure, Molecule

FORCE_TOLERANCE = 0.05  # eV/Å, on every atom
_ELEMENTS = 1, 6, 7, 8, 9  # those of the first label set
_CONFORMERS = 4
_DECIMALS = 6
_DISPLACEMENT = 1e-4  # Å
_LEAST_CURVATURE = 0.3  # eV/Å², which bounds steps along torsions and rigid motions


class Refusal(Exception):
    """Why a SMILES gets no geometry."""


class NotConverged(Refusal):
    """A relaxation has run out of steps."""


def make_geometry(
    name: str, smiles: str, *, seed: int = 0, max_steps: int = 200
) -> Molecule | Failure:
    """Relax the best of a few seeded conformers, and round it to six decimals in ångström.

    Stereocentres that the SMILES leaves open come out as they are embedded. It is a failure if the
    molecule is unsupported, does not converge in ``max_steps``, or makes or breaks a bond.
    """
    try:
        graph = _parse(smiles)
        numbers = np.array([atom.GetAtomicNum() for atom in graph.GetAtoms()], dtype=np.int64)
        positions, hessian = embed(graph, seed)
        positions = relax(Atoms(numbers, positions), hessian, max_steps)
        molecule = Molecule(name, numbers, positions.round(_DECIMALS))
        if bonds_of(connectivity(molecule)) != bonds_of(graph):
            raise Refusal("its connectivity changed during the relaxation")
    except Refusal as refusal:
        return Failure(name, f"{name} ({smiles}): {refusal}")
    return molecule


def _parse(smiles: str) -> Chem.Mol:
    with rdBase.BlockLogs():
        graph = Chem.MolFromSmiles(smiles)
    if graph is None:
        raise Refusal("not a valid SMILES")
    graph = Chem.AddHs(graph)
    if any(atom.GetAtomicNum() not in _ELEMENTS for atom in graph.GetAtoms()):
        raise Refusal(f"only {', '.join(SYMBOLS[z] for z in _ELEMENTS)} are supported")
    if Chem.GetFormalCharge(graph) or any(a.GetNumRadicalElectrons() for a in graph.GetAtoms()):
        raise Refusal("radicals and ions are not supported")
    if len(Chem.GetMolFrags(graph)) != 1:
        raise Refusal("not a single fragment")
    return graph


def embed(graph: Chem.Mol, seed: int, conformers: int = _CONFORMERS) -> tuple[Floats, Floats]:
    """The lowest MMFF94s minimum found, (atoms, 3) in Å, and its Hessian, (3 atoms,)² in eV/Å²."""
    properties = rdForceFieldHelpers.MMFFGetMoleculeProperties(graph, "MMFF94s")
    if properties is None:
        raise Refusal("MMFF94s has no parameters for it")
    # RDKit multiplies its seed by the conformer's number, so 0 would give one conformer only.
    if not rdDistGeom.EmbedMultipleConfs(graph, conformers, randomSeed=seed + 1, ETversion=2):
        raise Refusal("it cannot be embedded in three dimensions")
    outcomes = rdForceFieldHelpers.MMFFOptimizeMoleculeConfs(graph, 1, 500, "MMFF94s")
    best = int(np.argmin([energy for _, energy in outcomes]))
    positions = graph.GetConformer(best).GetPositions()
    field = rdForceFieldHelpers.MMFFGetMoleculeForceField(graph, properties, confId=best)

    def gradient(shift: Floats) -> Floats:
        point = (positions.ravel() + shift).tolist()
        field.CalcEnergy(point)  # renews the distances that the gradient reads
        return np.array(field.CalcGrad(point)) * kcal / mol

    shifts = _DISPLACEMENT * np.eye(positions.size)
    return positions, np.array([gradient(s) - gradient(-s) for s in shifts]) / (2 * _DISPLACEMENT)


def relax(atoms: Atoms, hessian: Floats, max_steps: int, charge: int = 0) -> Floats:
    """A GFN2-xTB minimum, (atoms, 3) in Å. BFGS starts from the force field's Hessian."""
    atoms.calc = TBLite(method="GFN2-xTB", charge=charge, verbosity=0)
    curvatures, modes = np.linalg.eigh((hessian + hessian.T) / 2)
    optimiser = BFGS(atoms, logfile=None)
    optimiser.H0 = modes * np.maximum(curvatures, _LEAST_CURVATURE) @ modes.T
    try:
        converged = optimiser.run(fmax=FORCE_TOLERANCE, steps=max_steps)
    except CalculatorError as error:
        raise Refusal(f"GFN2-xTB failed: {error}") from error
    if not converged:
        raise NotConverged(f"not converged to {FORCE_TOLERANCE} eV/Å in {max_steps} steps")
    return atoms.get_positions()


def read_smiles(path: Path, start: int = 0, stop: int | None = None) -> list[tuple[str, str]]:
    """Give name and SMILES of lines ``start`` up to ``stop``, counted from zero.

    Each line is a SMILES, white space and a name. As in a slice, ``stop`` may lie past the end.

    Raises:
        InputError: One of these lines lacks either.
    """
    entries = []
    lines = path.read_text(encoding="utf-8").splitlines()
    for number, line in enumerate(lines[start:stop], start + 1):
        match line.strip().split(maxsplit=1):
            case [smiles, name]:
                entries.append((name, smiles))
            case _:
                raise InputError(f"{path}, line {number}: expected a SMILES and a name")
    return entries


def geometries(smiles: Path, start: int, stop: int, catalogue: Path, refused: Path) -> None:
    """Relax lines START up to STOP of a list, counted from zero, and list what was left out."""
    results = (make_geometry(*entry) for entry in read_smiles(smiles, start, stop))
    write_usable(catalogue, refused, results)


def connectivity(molecule: Molecule) -> Chem.Mol:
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
