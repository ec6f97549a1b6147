"""The charge and spin that a file or an object states, in the spellings of other programs."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from sofdft.formats.text import parse_number
from sofdft.molecule.record import RecordError

_WORDS = ("singlet", "doublet", "triplet", "quartet", "quintet", "sextet", "septet")
# A tilde stands for what may join two words.
_KEY = r"""(?:(?:pubchem|total|tot|net|formal|molecular|mol|initial)~)*(?:
    (?P<charge>charge|chrg|chg|crg)
    | (?P<multiplicity>(?:spin~)?mult(?:iplicity|ip|i)?|2s\+1)
    | (?P<unpaired>(?:(?:n|num|number)~(?:of~)?)?(?:uhf|unpaired(?:~electrons|~e)?))
    | (?P<moment>magmom|magnetic~moment|magneti[sz]ation)
    | (?P<spin>spin(?:~state)?)
)""".replace("~", r"[-_.\ ]?")
_VALUE = rf"""(?:
    (?P<number>[-+\N{{MINUS SIGN}}]?\d++(?:\.\d*+)?+(?:e[-+]?\d+)?+)(?!-\d)(?P<minus>-)?
    | (?P<word>{"|".join(_WORDS)})
)"""
_ITEM = re.compile(_KEY, re.I | re.X)
_STATEMENT = re.compile(
    rf"""(?<![\w=])(?<!\w-){_KEY}["']?[\s:=]++["'\[{{]*+\s*{_VALUE}""", re.I | re.X
)
# "-1 1", as in the input of Gaussian and Psi4, or after ORCA's "* xyz"
_BARE = re.compile(r"\A\s*+(?:\*\s*xyz\s+)?([-+]?\d)[\s,]+([1-9])\s*\Z", re.I)
_PER_ATOM = re.compile(
    r"(?P<charge>(?!nuc|core)\w*charge(?:s|s_\w+)?)|\w*(?:magmom|magnetic_moment|spin)s?", re.I
)


class Statement(NamedTuple):
    """A ``charge``, a ``multiplicity`` or an ambiguous ``spin``, and its row in a record."""

    kind: str
    value: int
    row: int = 0


def net_charge(statements: Iterable[Statement]) -> Statement:
    """Give the statement of the charge, and raise `RecordError` for an open shell.

    Programs write a charge of zero where they know none, so any other outranks it.
    """
    found = Statement("charge", 0)
    for kind, value, row in statements:
        if kind != "charge":
            if abs(value) > 1:  # a singlet's "spin" is written as 0 or as 1
                what = "spin multiplicity" if kind == "multiplicity" else kind
                raise RecordError(f"{what} {abs(value)}: only singlets are supported", row)
        elif not found.value:
            found = Statement(kind, value, row)
        elif value not in (0, found.value):
            raise RecordError(f"net charge {found.value:+d} is stated, but also {value:+d}", row)
    return found


def has_charge(statements: Iterable[Statement]) -> bool:
    return any(statement.kind == "charge" for statement in statements)


def in_text(text: str, row: int = 0) -> Iterator[Statement]:
    """Find statements such as ``chg=2``, ``--uhf 2``, ``Spin: triplet`` or just ``2 1``."""
    for match in _STATEMENT.finditer(_BARE.sub(r"charge=\1 multiplicity=\2", text)):
        if match["word"]:
            yield Statement("multiplicity", _WORDS.index(match["word"].lower()) + 1, row)
            continue
        value = round(parse_number(match["number"], row))
        if match["charge"]:
            yield Statement("charge", -value if match["minus"] else value, row)
        elif match["moment"]:
            yield Statement("multiplicity", 1 + abs(value), row)
        elif match["unpaired"]:
            yield Statement("multiplicity", 1 + max(value, 0), row)  # "UHF -76.02" is an energy
        else:
            yield Statement("spin" if match["spin"] else "multiplicity", value, row)


def in_item(key: object, value: Any, row: int = 0) -> Iterator[Statement]:
    """Read a named value, if its name is one of charge or spin. A list of numbers is added up."""
    if _ITEM.fullmatch(str(key).strip()) and not isinstance(value, bool):
        with suppress(ValueError, TypeError):
            value = np.array(value.split() if isinstance(value, str) else value, float).sum()
        yield from in_text(f"{key} {value}", row)


def is_per_atom(key: str) -> bool:
    """Whether a column of that name holds charges or magnetic moments."""
    return bool(_PER_ATOM.fullmatch(key))


def in_column(key: str, values: Any, row: int = 0) -> Iterator[Statement]:
    """Add up the charges or moments of a column, of shape (atoms,) or (atoms, 3)."""
    if not (match := _PER_ATOM.fullmatch(key)) or np.asarray(values).dtype.kind not in "iuf":
        return
    table = np.nan_to_num(np.column_stack([values]), posinf=0, neginf=0)
    if match["charge"]:
        yield from [Statement("charge", round(table.sum()), row)] * bool(table.any())
    elif net := round(np.linalg.norm(table.sum(axis=0))):
        yield Statement("multiplicity", 1 + net, row)
    elif np.linalg.norm(table, axis=1).max(initial=0) > 0.5:
        raise RecordError(f"opposite spins in {key}: only closed shells are supported", row)
