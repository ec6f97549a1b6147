"""The elements that labels stand for: symbols, atomic numbers, and force fields' atom names."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from sofdft.arrays import Floats, Ints
from sofdft.molecule.molecule import NUMBERS, SYMBOLS, Molecule
from sofdft.molecule.record import RecordError, quote
from sofdft.perception.neighbours import Neighbours

_NUMBERS = NUMBERS | {"D": 1, "T": 1}
_CHARMM_IONS = {"SOD": "Na", "POT": "K", "CLA": "Cl", "CAL": "Ca", "LIT": "Li", "CES": "Cs"}
_LABEL = re.compile(r"([A-Za-z]{1,2})(?:[-_:(]?\d\w*\)?)?'*|(\d{1,3})(?:\.0*)?")
_NAME = re.compile(
    r"""\d?(?!cl)([hcnofps])[a-z]{0,3}[\d'*"]{0,4}(?:[._][a-z\d]{0,3})?""", re.I | re.A
)
# In ångström. Calcium, mercury and the like have no neighbour as near as the atoms CA and HG have.
_LONGEST_BOND = {1: 1.45, 6: 1.55, 7: 1.55, 8: 1.55, 15: 1.75}


def is_label(text: str) -> bool:
    return bool(_LABEL.fullmatch(text) or _NAME.fullmatch(text))


def element_of(symbol: str) -> int:
    """The atomic number of a plain symbol in any case, or zero."""
    return _NUMBERS.get(symbol.capitalize(), 0)


def isotopes_of(labels: Iterable[str], numbers: Ints) -> tuple[int, ...]:
    """Give the mass numbers of hydrogens that are labelled D or T, and zero for all others."""
    masses = ({"D": 2, "T": 3}.get(letters_of(label)[:1].upper(), 0) for label in labels)
    return tuple(
        mass * (number == 1) for mass, number in zip(masses, numbers.tolist(), strict=True)
    )


def ion_named(name: str) -> int:
    """The atomic number of a lone atom with a name such as ``CA``, ``Cl-`` or ``SOD``, or zero."""
    letters = letters_of(name).upper()
    return element_of(_CHARMM_IONS.get(letters, letters))


def letters_of(name: str) -> str:
    """The first letters of an atom's name or type: ``HB`` of ``2HB1``."""
    return re.sub(r"^\d|[^A-Za-z].*", "", name)


def parse_element(label: str, row: int) -> int:
    """The atomic number for a label such as ``C``, ``c``, ``6``, ``C12``, ``OW`` or ``1HB``."""
    if number := _as_symbol(label) or _as_name(label):
        return number
    if match := _LABEL.fullmatch(label):
        raise RecordError(f"element {(match[1] or match[2]).capitalize()} is not supported", row)
    raise RecordError(f"{quote(label)} is not an element symbol or atomic number", row)


def parse_elements(labels: Sequence[str], positions_angstrom: Floats, rows: Sequence[int]) -> Ints:
    """As `parse_element`, but the geometry tells the carbon ``CA`` from calcium.

    Positions have shape (atoms, 3), and the result (atoms,). ``Ca``, so spelled, is calcium.
    """
    numbers = np.array([parse_element(*pair) for pair in zip(labels, rows, strict=True)])
    light = np.array([0 if label[:2].istitle() else _as_name(label) for label in labels])
    unclear = (light != numbers) & np.isin(light, list(_LONGEST_BOND))
    if len(labels) < 3 or not unclear.any():
        return numbers
    nearest = Neighbours.of(Molecule("", numbers, positions_angstrom)).distance[:, 0]
    bonded = nearest < [_LONGEST_BOND.get(number, 0) for number in light.tolist()]
    return np.where(bonded, light, numbers)


@lru_cache(maxsize=1024)
def _as_symbol(label: str) -> int:
    if not (match := _LABEL.fullmatch(label)):
        return 0
    number = _NUMBERS.get(match[1].capitalize(), 0) if match[1] else int(match[2])
    return number if number in SYMBOLS else 0


@lru_cache(maxsize=1024)
def _as_name(label: str) -> int:
    match = _NAME.fullmatch(label)
    return NUMBERS[match[1].upper()] if match else 0
