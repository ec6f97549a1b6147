"""Molecules of ASE, RDKit and PySCF as ours. None of these libraries is imported here."""

from typing import Any

import numpy as np

from sofdft.errors import InputError
from sofdft.molecules.checks import (
    DEFAULT_SCOPE,
    Scope,
    check_charge,
    check_molecule,
    check_multiplicity,
)
from sofdft.molecules.molecule import ANGSTROM_PER_BOHR, Molecule
from sofdft.molecules.records import RecordError


def as_molecule(given: Any, scope: Scope = DEFAULT_SCOPE) -> Molecule:
    """Convert a `Molecule`, ``ase.Atoms``, RDKit ``Mol`` or PySCF ``Mole``, and check it.

    Raises:
        InputError: It is none of these, or cannot be used.
    """
    if not isinstance(given, Molecule):
        kinds = (f"{kind.__module__.split('.')[0]}.{kind.__name__}" for kind in type(given).__mro__)
        kind = next((kind for kind in kinds if kind in _CONVERTERS), None)
        if kind is None:
            raise InputError(
                f"a {type(given).__name__} is no molecule: give a sofdft.Molecule, ASE Atoms, an "
                "RDKit Mol or a PySCF Mole. For a file, call read_molecules first."
            )
        try:
            name, numbers, positions = _CONVERTERS[kind](given)
        except RecordError as error:
            raise InputError(f"this {kind} cannot be used: {error}") from None
        given = Molecule(name, np.array(numbers, dtype=np.int64), np.array(positions, dtype=float))
    check_molecule(given, scope)
    return given


def _from_ase(atoms: Any) -> tuple[str, Any, Any]:
    if atoms.pbc.any():
        raise RecordError("it has a periodic cell")
    check_charge(round(float(atoms.info.get("charge", 0))))
    check_charge(round(atoms.get_initial_charges().sum()))
    check_multiplicity(round(float(atoms.info.get("multiplicity", 1))))
    check_multiplicity(1 + round(abs(atoms.get_initial_magnetic_moments().sum())))
    return str(atoms.info.get("name", atoms.get_chemical_formula())), atoms.numbers, atoms.positions


def _from_rdkit(mol: Any) -> tuple[str, Any, Any]:
    mol = type(mol)(mol)  # the caller's stays as it is
    mol.UpdatePropertyCache(strict=False)
    atoms = list(mol.GetAtoms())
    if any(atom.GetTotalNumHs() for atom in atoms):
        raise RecordError("it has implicit hydrogens: call Chem.AddHs before embedding it")
    if not mol.GetNumConformers():
        raise RecordError("it has no coordinates: call AllChem.EmbedMolecule")
    check_charge(sum(atom.GetFormalCharge() for atom in atoms))
    check_multiplicity(1 + sum(atom.GetNumRadicalElectrons() % 2 for atom in atoms))
    name = mol.GetProp("_Name") if mol.HasProp("_Name") else ""
    return name, [atom.GetAtomicNum() for atom in atoms], mol.GetConformer().GetPositions()


def _from_pyscf(mole: Any) -> tuple[str, Any, Any]:
    if hasattr(mole, "lattice_vectors"):
        raise RecordError("it has a periodic cell")
    if not mole.natm:
        raise RecordError("no atoms: call its build()")
    if mole.has_ecp() or not mole.atom_charges().all():
        raise RecordError("ghost atoms and core potentials are not supported")
    check_charge(int(mole.atom_charges().sum() - mole.nelectron))
    check_multiplicity(1 + abs(mole.spin))
    return "", mole.atom_charges(), mole.atom_coords() * ANGSTROM_PER_BOHR


_CONVERTERS = {
    "ase.Atoms": _from_ase,
    "rdkit.Mol": _from_rdkit,
    "pyscf.Mole": _from_pyscf,
    "pyscf.Cell": _from_pyscf,
}
