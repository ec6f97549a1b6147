"""From the atoms that a PDB or mmCIF model lists to one record."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from sofdft.arrays import Floats, Ints
from sofdft.formats.atom_names import element_of, ion_named, isotopes_of, letters_of, parse_elements
from sofdft.molecule.molecule import SYMBOLS, Molecule, angstrom_per
from sofdft.molecule.record import (
    MAX_ATOMS,
    Record,
    RecordError,
    check_atom_count,
    check_coordinates,
)
from sofdft.molecule.topology import WATERS, Residue, Topology

MOST_SITES = 3 * MAX_ATOMS  # with alternate locations and virtual sites
# Lone pairs, the extra sites of water models, and the pseudoatoms of NMR
_VIRTUAL = re.compile(r"(?:LP|EP|Q)\w*|MW\d?|VS", re.I)
_VIRTUAL_IN_WATER = re.compile(r"O?M\w*", re.I)
_CLASH = 1.6  # Å. Molecules whose atoms are closer cannot both be there.


class Site(NamedTuple):
    """One atom as a file lists it. Text is empty where it is not given."""

    row: int
    name: str
    residue: Residue
    position: list[float]
    element: str = ""
    location: str = ""
    occupancy: float = 1.0
    charge: int = 0


def check_site_count(sites: int) -> None:
    if sites > MOST_SITES:
        raise RecordError(f"over {MOST_SITES:,} atoms, but the limit is {MAX_ATOMS:,}")


def assemble(sites: list[Site], name: str, unit: str, in_cell: bool) -> Record:
    """Keep the file's order, and leave out virtual sites and other locations."""
    real, notes = [site for site in sites if not _is_virtual(site)], []
    if dropped := len(sites) - len(real):
        notes.append(f"left out {dropped:,} virtual sites, which are no atoms")
    sites = _one_location(real, notes)
    check_atom_count(len(sites))
    positions = np.array([site.position for site in sites]) * angstrom_per(unit)
    check_coordinates(positions)
    numbers = _elements(sites, positions)
    names, residues = tuple(site.name for site in sites), tuple(site.residue for site in sites)
    isotopes = isotopes_of((site.element or site.name for site in sites), numbers)
    topology = Topology(
        tuple(numbers.tolist()), atom_names=names, residues=residues, isotopes=isotopes
    )
    return Record(
        Molecule(name, numbers, positions, topology=topology),
        unit,
        [site.row for site in sites],
        notes=notes,
        formal_charges=[site.charge for site in sites],
        lacks_net_charge=True,
        in_cell=in_cell,
    )


def _is_virtual(site: Site) -> bool:
    if element_of(site.element):
        return False
    in_water = site.residue.name in WATERS and _VIRTUAL_IN_WATER.fullmatch(site.name)
    return bool(in_water or _VIRTUAL.fullmatch(site.name))


def _one_location(sites: list[Site], notes: list[str]) -> list[Site]:
    """Prefer the same location throughout, since those of neighbouring residues go together."""
    occupancy, labels = defaultdict[str, float](float), defaultdict(set)
    for site in sites:
        if site.location:
            occupancy[site.location] += site.occupancy
            labels[site.residue[1:]].add(site.location)  # the alternatives may differ in name
    if len(occupancy) < 2:
        return sites
    ranking = sorted(occupancy, key=lambda label: -round(occupancy[label], 3))
    chosen = {residue: min(found, key=ranking.index) for residue, found in labels.items()}
    # What has only another location, often a water, may stand where the chosen one does.
    taken = np.array([site.position for site in sites if site.location == ranking[0]])
    for site in sites:
        alone = site.location != ranking[0] and labels.get(site.residue[1:]) == {site.location}
        if alone and np.linalg.norm(taken - site.position, axis=1).min() < _CLASH:
            chosen[site.residue[1:]] = ""
    kept = [site for site in sites if site.location in ("", chosen.get(site.residue[1:]))]
    if len(kept) < len(sites):
        left = f"left out {len(sites) - len(kept):,} atoms of others"
        notes.append(f"took the most occupied alternate location, {ranking[0]}, and {left}")
    return kept


def _elements(sites: list[Site], positions: Floats) -> Ints:
    """Where the file gives no element, the name tells it. Shapes are (atoms, 3) and (atoms,)."""
    sizes = Counter(site.residue for site in sites)
    labels = [_label(site, sizes[site.residue] == 1) for site in sites]
    return parse_elements(labels, positions, [site.row for site in sites])


def _label(site: Site, alone: bool) -> str:
    stated, letters = element_of(site.element), letters_of(site.name)
    # Converters take the ion Cl for carbon, by its first letter.
    if alone and stated in (0, element_of(letters[:1])) and (ion := ion_named(site.name)):
        return SYMBOLS[ion]
    if stated:
        return SYMBOLS[stated]
    if letters[:2].upper() in ("CL", "BR"):
        return letters[:2].capitalize()
    if site.residue.name in WATERS or len(letters) > 2 or not element_of(letters):
        return letters[:1] or site.name
    return letters
