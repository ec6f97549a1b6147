"""The net charge that follows from a molecule's hydrogens, for formats that do not state one."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sofdft.arrays import Ints
from sofdft.molecules.bonding import Bonding, find_bonding
from sofdft.molecules.closed_shell import closed_shell_doubt
from sofdft.molecules.molecule import SYMBOLS, Molecule
from sofdft.molecules.neighbours import Neighbours, pauling_order
from sofdft.molecules.plausibility import check_uncharged
from sofdft.molecules.records import MissingHydrogens, RecordError
from sofdft.molecules.topology import Bond

WATERS = {"HOH", "WAT", "SOL", "H2O", "DOD", "SPC", "SPCE", "OPC", "T3P", "T4P"}
WATERS |= {"TIP", "TIP3", "TIP4", "TIP5", "TP3", "TP4", "TP5"}
_HALOGENS = (9, 17, 35, 53)
_ACIDIC = {"OH", "SG", "SE", "ND1", "NE2"}  # of tyrosine, cysteine and histidine
_LEAST_MULTIPLE = 1.1  # Pauling's order of a double bond: 1.50 Å between carbons
_ADVICE = (
    "Add every hydrogen, also to ligands and waters: to a protein with "
    "`pdbfixer IN --ph=7.4 --output=OUT`, to a small molecule with `obabel IN -O OUT -p 7.4`"
)

_Partners = dict[int, list[int]]  # the atoms that each is bonded to


def with_net_charge(
    molecule: Molecule, formal: Sequence[int], rows: Sequence[int], unit: str
) -> tuple[Molecule, list[str]]:
    """Give the molecule with its charge, bonds and formal charges, and notes for the user.

    Args:
        molecule: With a topology. A charge that is not zero stays.
        formal: The formal charge that the file gives each atom. Most files leave some out.
        rows: Where each atom stands in its record.
        unit: What the file was read in.

    Raises:
        RecordError: The geometry is implausible, or would be an ion only for want of hydrogens.
    """
    try:
        check_uncharged(molecule, unit)
        bonding = _bonding(molecule, sum(formal))
        if not bonding:
            return molecule, []  # the checks of every molecule say why its charge does not fit
        doubtful = _check_ions(molecule, bonding, formal)
    except MissingHydrogens as error:
        cause = f"hydrogens are missing: {_describe(molecule, error.atom)} has an open valence"
        raise MissingHydrogens(f"{cause}. {_ADVICE}", error.atom, rows[error.atom]) from None
    assert molecule.topology
    pairs, orders, charges = (array.tolist() for array in bonding)
    found = tuple(Bond(*pair, str(order)) for pair, order in zip(pairs, orders, strict=True))
    bonds = molecule.topology.bonds or found
    agree = bonds == found or not all(bond.kind.isdigit() for bond in bonds)
    topology = replace(molecule.topology, bonds=bonds, formal_charges=tuple(charges) * agree)
    named = ", ".join(_describe(molecule, atom) for atom in doubtful[:3])
    note = f"taken as deprotonated, unless a hydrogen is missing: {named}"
    notes = [note + ", ..." * (len(doubtful) > 3)] * bool(doubtful)
    return replace(molecule, charge=sum(charges), topology=topology), notes


def _bonding(molecule: Molecule, formal: int) -> Bonding | None:
    """The likeliest structure, or that of the file's charge if it is about as good."""
    bonding = find_bonding(molecule, any_charge=True)
    stated = replace(molecule, charge=molecule.charge or formal)
    difference = stated.charge - bonding.charges.sum()
    if not stated.charge or not difference:
        return bonding
    if difference % 2 == 0 and not closed_shell_doubt(stated, Neighbours.of(stated)):
        with suppress(RecordError):
            return find_bonding(stated)
    return None if molecule.charge else bonding


def _check_ions(molecule: Molecule, bonding: Bonding, formal: Sequence[int]) -> list[int]:
    """Raise for the ions that missing hydrogens feign, and give the atoms that may be such."""
    numbers, (pairs, orders, charges) = molecule.atomic_numbers, bonding
    partners = defaultdict(list)
    for first, second in pairs.tolist():
        partners[first].append(second)
        partners[second].append(first)
    valences = np.bincount(pairs.ravel(), orders.repeat(2), molecule.atoms)
    stated = bool(molecule.charge) or 0 != sum(formal) == charges.sum()
    for atom in np.flatnonzero((numbers == 6) & (valences < 4)).tolist():
        terminal = numbers[partners[atom]].tolist() in ([7], [8])  # as in CO and isocyanides
        if valences[atom] < 3 or not (terminal or formal[atom] or stated):
            raise MissingHydrogens("", atom)
    _check_double_bonds(molecule, bonding, partners)
    anions = np.flatnonzero((charges < 0) & (numbers != 6) & ~np.isin(numbers, _HALOGENS))
    unusual = [
        atom
        for atom in anions.tolist()
        if not (stated or formal[atom] or _is_usual_anion(atom, numbers, charges, partners))
    ]
    never_acidic = _never_acidic(molecule) if unusual else set()
    for atom in unusual:
        if charges[atom] < -1 or atom in never_acidic:
            raise MissingHydrogens("", atom)
    return unusual


def _check_double_bonds(molecule: Molecule, bonding: Bonding, partners: _Partners) -> None:
    """One that has a single bond's length, and is not in the file, hides two hydrogens."""
    assert molecule.topology
    numbers, pairs = molecule.atomic_numbers, bonding.pairs
    first, second = pairs.T
    positions = molecule.positions_angstrom
    lengths = np.linalg.norm(positions[first] - positions[second], axis=1)
    slack = pauling_order(numbers[first], numbers[second], lengths) < _LEAST_MULTIPLE
    given = {bond[:2] for bond in molecule.topology.bonds if bond.kind in ("2", "3", "ar", "am")}
    for ends in pairs[slack & (bonding.orders > 1) & (numbers[pairs] < 9).all(axis=1)].tolist():
        for atom in ends * (tuple(ends) not in given):
            # No hydrogen is missing in the middle of a guanidine or a carbamate.
            if numbers[atom] == 6 and (numbers[partners[atom]] > 6).sum() < 3:
                raise MissingHydrogens("", atom)


def _is_usual_anion(atom: int, numbers: Ints, charges: Ints, partners: _Partners) -> bool:
    """Whether it is beside a cation, as in a nitro group, or is an oxygen of an acid's anion."""
    if (charges[partners[atom]] > 0).any():
        return True
    second = (other for partner in partners[atom] for other in partners[partner] if other != atom)
    return numbers[atom] == 8 and any(
        numbers[o] in (8, 16) and len(partners[o]) == 1 for o in second
    )


def _never_acidic(molecule: Molecule) -> set[int]:
    """The atoms of waters and amino acids that keep their hydrogens at any pH."""
    assert molecule.topology
    atoms = list(zip(molecule.topology.residues, molecule.topology.atom_names, strict=False))
    names = defaultdict(set)
    for residue, name in atoms:
        names[residue].add(name)
    return {
        atom
        for atom, (residue, name) in enumerate(atoms)
        if residue.name in WATERS or ({"N", "CA", "C"} <= names[residue] and name not in _ACIDIC)
    }


def _describe(molecule: Molecule, atom: int) -> str:
    """Such as ``atom 5 (CA of GLY A 1)``."""
    given = molecule.topology
    assert given
    name = given.atom_names[atom] if given.atom_names else SYMBOLS[given.elements[atom]]
    return f"atom {atom + 1} ({name}{f' of {given.residues[atom]}' if given.residues else ''})"
