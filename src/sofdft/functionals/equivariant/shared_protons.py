"""Letting a proton's charge pass smoothly between its partners in a hydrogen bond."""

import numpy as np
import torch
from torch import Tensor

from sofdft.arrays import Ints
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.contacts import Contacts
from sofdft.molecule.molecule import SYMBOLS
from sofdft.perception.neighbours import IS_FREE

_TAKES_PROTONS = np.isin([0, *SYMBOLS], (7, 8, 9, 16, 17, 35, 53))  # by atomic number
_WIDTH = 0.6  # a partner whose stretch exceeds the nearest one's by this has no share


def passed_on(batch: Batch, contacts: Contacts, group: Ints, totals: Tensor) -> Tensor:
    """Share each proton's charge among its partners' groups, by Becke's cell functions.

    Args:
        group: Each atom's, shape (atoms,).
        totals: Each group's charge in e if every proton is its nearest partner's: shape (groups,).
    """
    rows, partners = _candidates(contacts, len(group))
    sharing = contacts.stretch[rows] < contacts.stretch[rows[:, :1]] + _WIDTH
    torn = (sharing & (group[partners] != group[partners[:, :1]])).any(axis=1)
    if not torn.any():
        return totals
    rows, groups = rows[torn], torch.as_tensor(group[partners[torn]], device=batch.device)
    present = totals.new_tensor(np.diff(rows, axis=1, prepend=-1) != 0)
    stretch = contacts.lengths(batch, rows)[1].to(totals.dtype)
    x = (0.5 + (stretch[:, None, :] - stretch[:, :, None]) / (2 * _WIDTH)).clamp(0, 1)
    steps = x**3 * (10 + x * (6 * x - 15))
    cells = present * (1 + present[:, None, :] * (steps - 1)).prod(dim=2)
    shares = cells / cells.sum(dim=1, keepdim=True)
    lost = totals.index_add(0, groups[:, 0], -torch.ones_like(shares[:, 0]))
    return lost.index_add(0, groups.flatten(), shares.flatten())


def _candidates(contacts: Contacts, atoms: int) -> tuple[Ints, Ints]:
    """Give each proton's contacts and partners, nearest first: shapes (protons, most).

    One without a share is listed if it lessens another's. Short rows repeat their last entry.
    """
    hydrogen = contacts.numbers == 1
    free = IS_FREE[contacts.numbers].any(axis=1)
    rows = np.flatnonzero((hydrogen[:, 0] != hydrogen[:, 1]) & ~free)
    protons, partners = (contacts.pairs[rows][ends[rows]] for ends in (hydrogen, ~hydrogen))
    stretch, polar = contacts.stretch[rows], _TAKES_PROTONS[contacts.numbers[rows].max(axis=1)]
    least, least_polar = np.full((2, atoms), np.inf)
    np.minimum.at(least, protons, stretch)
    np.minimum.at(least_polar, protons[polar], stretch[polar])
    mobile = (least == least_polar)[protons]
    kept = np.flatnonzero(polar & mobile & (stretch < least[protons] + 2 * _WIDTH))
    kept = kept[np.lexsort((stretch[kept], protons[kept]))]
    _, starts, counts = np.unique(protons[kept], return_index=True, return_counts=True)
    places = kept[
        starts[:, None] + np.minimum(np.arange(counts.max(initial=1)), counts[:, None] - 1)
    ]
    return rows[places], partners[places]
