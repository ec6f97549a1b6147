"""The net charge that follows from a molecule's hydrogens, for formats that do not state one."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sofdft.arrays import Ints
from sofdft.molecule.molecule import SYMBOLS, Molecule
from sofdft.molecule.record import Record, RecordError
from sofdft.molecule.topology import WATERS, Bond
from sofdft.perception.bonding import Bonding, Bondings
from sofdft.perception.closed_shell import charge_request
from sofdft.perception.lewis import is_bent
from sofdft.perception.neighbours import pauling_order
from sofdft.perception.plausibility import MissingHydrogens, check_uncharged

_WHOLE = 0.05  # how far partial charges may add up from a net charge
_DOUBTFUL = 4.0  # the misfit from which that sum no longer counts
_HALOGENS = (9, 17, 35, 53)
_ACIDIC = {"OH", "SG", "SE", "ND1", "NE2"}  # of tyrosine, cysteine and histidine
# Pauling's least order of a single, double and triple bond: 1.50 and 1.29 Å between carbons
_LEAST_ORDERS = np.array([0, 1.1, 2.3])
_ADVICE = (
    "Complete the residues and add every hydrogen, also to waters: to a protein with "
    "`pdbfixer IN --ph=7.4 --output=OUT`, to a small molecule with `obabel IN -O OUT -p 7.4`"
)

_Partners = dict[int, list[int]]  # the atoms that each is bonded to


def with_net_charge(molecule: Molecule, record: Record, given: bool) -> tuple[Molecule, list[str]]:
    """Give a record's molecule with its charge, bonds and formal charges, and notes for the user.

    Args:
        molecule: With a topology.
        given: Whether its charge is the user's, and so stays.

    Raises:
        RecordError: It would be an ion only for want of hydrogens, or two charges fit.
    """
    partial, formal = record.partial_charge, record.formal_charges
    try:
        check_uncharged(molecule)
        molecule, notes = _completed(molecule, formal, _bonding(molecule, record, given), given)
    except MissingHydrogens as error:
        place = _describe(molecule, error.atom)
        cause = f"hydrogens seem to be missing: {place} has an open valence, or is in a clash"
        cut = record.in_cell and 1 in molecule.atomic_numbers
        advice = _ADVICE + ". Make whole any molecule that the box cuts" * cut
        advice += ". If it is whole and an ion, give --charge" * (not given)
        raise RecordError(f"{cause}. {advice}", record.atom_rows[error.atom]) from None
    if partial is not None and abs(partial - molecule.charge) > 0.5 and not given:
        sums = f"the partial charges add up to {partial:z.2f}, but the hydrogens imply"
        notes.append(f"{sums} {molecule.charge}, which is taken")
    return molecule, notes


def _completed(
    molecule: Molecule, formal: Sequence[int], bonding: Bonding | None, given: bool
) -> tuple[Molecule, list[str]]:
    if not bonding:
        return molecule, []  # the checks of every molecule say why its charge does not fit
    doubtful = _check_ions(molecule, bonding, formal, given)
    assert molecule.topology
    pairs, orders, charges = (array.tolist() for array in bonding)
    found = tuple(Bond(a, b, str(order)) for (a, b), order in zip(pairs, orders, strict=True))
    bonds = molecule.topology.bonds or found
    agree = bonds == found or not all(bond.kind.isdigit() for bond in bonds)
    topology = replace(molecule.topology, bonds=bonds, formal_charges=tuple(charges) * agree)
    named = ", ".join(_describe(molecule, atom) for atom in doubtful[:3])
    note = f"taken as deprotonated, unless a hydrogen is missing: {named}"
    notes = [note + ", ..." * (len(doubtful) > 3)] * bool(doubtful)
    return replace(molecule, charge=sum(charges), topology=topology), notes


def _bonding(molecule: Molecule, record: Record, given: bool) -> Bonding | None:
    """The structure of the user's charge, of the file's formal charges, or of the geometry's.

    Most files list only some formal charges, and partial charges may stem from a program that knew
    none. So unless the former are all that the structure needs, both only choose among what fits.
    """
    bondings, formal = Bondings(molecule), record.formal_charges
    if given:
        with suppress(RecordError):
            return bondings.at(molecule.charge)
        return None
    fitting = bondings.charges
    if any(formal) and (sum(formal) - fitting[0]) % 2 == 0:
        with suppress(RecordError):
            stated = bondings.at(sum(formal))
            if sum(formal) in fitting or abs(stated.charges).sum() <= np.abs(formal).sum():
                return stated
    if (partial := record.partial_charge) is not None and abs(partial - round(partial)) < _WHOLE:
        whole = round(partial)
        if whole in fitting:
            return bondings.at(whole)
        if whole:
            return _of_partial_charges(molecule, whole, fitting[0])
    if len(fitting) > 1:
        _check_ions(molecule, bondings.at(min(fitting, key=abs)), formal, given)  # comes first
        raise charge_request(fitting)
    return bondings.at(fitting[0])


def _of_partial_charges(molecule: Molecule, charge: int, implied: int) -> Bonding:
    """Programs that fit charges guess the bond orders, so the geometry alone must bear it out."""
    assert molecule.topology
    unknown = tuple(bond._replace(kind="un") for bond in molecule.topology.bonds)
    bondings = Bondings(replace(molecule, topology=replace(molecule.topology, bonds=unknown)))
    if bondings.misfit(charge) > _DOUBTFUL:
        odd = " for an odd number of electrons" * ((charge - implied) % 2)
        raise RecordError(
            f"the partial charges add up to {charge:+d}{odd}, but the hydrogens imply {implied}: "
            "give --charge"
        )
    return bondings.at(charge)


def _check_ions(
    molecule: Molecule, bonding: Bonding, formal: Sequence[int], given: bool
) -> list[int]:
    """Raise for the ions that missing hydrogens feign, and give the atoms that may be such."""
    numbers, (pairs, orders, charges) = molecule.atomic_numbers, bonding
    partners = defaultdict(list)
    for first, second in pairs.tolist():
        partners[first].append(second)
        partners[second].append(first)
    valences = np.bincount(pairs.ravel(), orders.repeat(2), molecule.atoms)
    stated = (given and bool(molecule.charge)) or 0 != sum(formal) == charges.sum()
    for atom in np.flatnonzero((numbers == 6) & (valences < 4)).tolist():
        terminal = numbers[partners[atom]].tolist() in ([7], [8])  # as in CO and isocyanides
        if valences[atom] < 3 or not (terminal or formal[atom] or stated):
            raise MissingHydrogens("", atom)
    bent = np.flatnonzero((numbers == 6) & (valences == 4) & is_bent(molecule, pairs))
    if bent.size and not stated:
        raise MissingHydrogens("", bent[0])
    _check_multiple_bonds(molecule, bonding, partners)
    full = (numbers == 6) | np.isin(numbers, _HALOGENS) | (valences > 3)  # as in BF₄⁻ and PF₆⁻
    anions = np.flatnonzero((charges < 0) & ~full)
    unusual = [
        atom
        for atom in anions.tolist()
        if not (stated or formal[atom] or _is_usual_anion(atom, numbers, charges, partners))
    ]
    never_acidic = _never_acidic(molecule) if unusual else set()
    for atom in unusual:
        if charges[atom] < -1 or numbers[atom] == 1 or atom in never_acidic:
            raise MissingHydrogens("", atom)
    return unusual


def _check_multiple_bonds(molecule: Molecule, bonding: Bonding, partners: _Partners) -> None:
    """One that is too long for its order, and is not in the file, hides missing atoms."""
    assert molecule.topology
    numbers, pairs = molecule.atomic_numbers, bonding.pairs
    first, second = pairs.T
    positions = molecule.positions_angstrom
    lengths = np.linalg.norm(positions[first] - positions[second], axis=1)
    slack = (
        pauling_order(numbers[first], numbers[second], lengths) < _LEAST_ORDERS[bonding.orders - 1]
    )
    given = {bond[:2] for bond in molecule.topology.bonds if bond.kind in ("2", "3", "ar", "am")}
    for ends in pairs[slack & (numbers[pairs] < 9).all(axis=1)].tolist():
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
