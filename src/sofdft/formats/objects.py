"""Molecules of ASE, RDKit and PySCF as ours. None of these libraries is imported here."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from sofdft.errors import InputError
from sofdft.formats import state
from sofdft.formats.state import Statement
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, Molecule
from sofdft.molecule.record import Record, RecordError
from sofdft.molecule.scope import DEFAULT_SCOPE, Scope
from sofdft.molecule.topology import Topology
from sofdft.perception.checks import check_molecule


def as_molecule(given: Any, scope: Scope = DEFAULT_SCOPE) -> Molecule:
    """Copy a `Molecule`, ``ase.Atoms``, RDKit ``Mol`` or PySCF ``Mole``, and check it.

    Raises:
        InputError: It is none of these, or cannot be used.
    """
    record = as_record(given)
    check_molecule(record.molecule, scope, record.states_charge)
    return record.molecule


def as_record(given: Any) -> Record:
    """Only copy it."""
    kinds = (f"{kind.__module__.split('.')[0]}.{kind.__name__}" for kind in type(given).__mro__)
    kind = next((kind for kind in kinds if kind in _CONVERTERS), None)
    if kind is None:
        raise InputError(
            f"a {type(given).__name__} is no molecule: give a sofdft.Molecule, ASE Atoms, an "
            "RDKit Mol or a PySCF Mole. For a file, call read_molecules first."
        )
    try:
        return _CONVERTERS[kind](given)
    except RecordError as error:
        raise InputError(f"this {kind} cannot be used: {error}") from None


def _from_ase(atoms: Any) -> Record:
    if atoms.pbc.any():
        raise RecordError("it has a periodic cell")
    stated = _statements(atoms.info, atoms.arrays)
    if calculator := atoms.calc:
        # A calculator may be shared, and hold the results of other atoms.
        current = getattr(calculator, "results", None) and not calculator.check_state(atoms)
        results = calculator.results if current else {}
        stated += _statements(getattr(calculator, "parameters", None) or {}, {})
        outranked = {"charge"} if state.has_charge(stated) else set()
        stated += [one for one in _statements(results, results) if one.kind not in outranked]
    name = str(atoms.info.get("name", atoms.get_chemical_formula()))
    molecule = Molecule(name, atoms.numbers, atoms.positions, state.net_charge(stated).value)
    return Record(molecule, states_charge=state.has_charge(stated))


def _statements(items: Mapping[str, Any], columns: Mapping[str, Any]) -> list[Statement]:
    stated = [found for item in items.items() for found in state.in_item(*item)]
    return stated + [found for column in columns.items() for found in state.in_column(*column)]


def _from_rdkit(mol: Any) -> Record:
    mol = type(mol)(mol)  # the caller's stays as it is
    mol.UpdatePropertyCache(strict=False)
    atoms = list(mol.GetAtoms())
    if any(atom.GetTotalNumHs() for atom in atoms):
        raise RecordError("it has implicit hydrogens: call Chem.AddHs before embedding it")
    if not mol.GetNumConformers():
        raise RecordError("it has no coordinates: call AllChem.EmbedMolecule")
    stated = [
        Statement("charge", sum(atom.GetFormalCharge() for atom in atoms)),
        Statement("multiplicity", 1 + sum(atom.GetNumRadicalElectrons() % 2 for atom in atoms)),
        *(found for item in mol.GetPropsAsDict().items() for found in state.in_item(*item)),
    ]
    name = mol.GetProp("_Name") if mol.HasProp("_Name") else ""
    numbers: Any = [atom.GetAtomicNum() for atom in atoms]
    positions, charge = mol.GetConformer().GetPositions(), state.net_charge(stated).value
    return Record(Molecule(name, numbers, positions, charge, topology=Topology.from_rdkit(mol)))


def _from_pyscf(mole: Any) -> Record:
    if hasattr(mole, "lattice_vectors"):
        raise RecordError("it has a periodic cell")
    if not mole.natm:
        raise RecordError("no atoms: call its build()")
    if mole.has_ecp() or not mole.atom_charges().all():
        raise RecordError("ghost atoms and core potentials are not supported")
    stated = [
        Statement("charge", int(mole.atom_charges().sum() - mole.nelectron)),
        Statement("multiplicity", 1 + abs(mole.spin)),
    ]
    positions = mole.atom_coords() * ANGSTROM_PER_BOHR
    return Record(Molecule("", mole.atom_charges(), positions, state.net_charge(stated).value))


_CONVERTERS: dict[str, Callable[[Any], Record]] = {
    "sofdft.Molecule": lambda molecule: Record(replace(molecule)),
    "ase.Atoms": _from_ase,
    "rdkit.Mol": _from_rdkit,
    "pyscf.Mole": _from_pyscf,
    "pyscf.Cell": _from_pyscf,
}
