"""The repulsion of atoms that are pushed closer together than any label has them."""

import numpy as np
import torch
from torch import Tensor

from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.contacts import Contacts

_ONSET = 0.8  # of the sum of covalent radii; only triple bonds are shorter
# The universal screening function of Ziegler, Biersack and Littmark
_SHARES, _DECAYS = (0.18175, 0.50986, 0.28022, 0.02817), (3.1998, 0.94229, 0.4029, 0.20162)
_BOHR, _POWER = 0.8854, 0.23


def wall(batch: Batch, contacts: Contacts) -> Tensor | float:
    """Give the nuclei's screened repulsion, faded out at the onset: shape (molecules,), hartree."""
    if not len(close := np.flatnonzero(contacts.stretch < _ONSET)):
        return 0.0
    (lengths, stretch), numbers = contacts.lengths(batch, close), contacts.numbers[close]
    reduced = lengths * lengths.new_tensor((numbers**_POWER).sum(axis=1) / _BOHR)
    screening = (-reduced[:, None] * lengths.new_tensor(_DECAYS)).exp() @ lengths.new_tensor(
        _SHARES
    )
    fading = (1 - (stretch / _ONSET).square()).square()
    energies = (lengths.new_tensor(numbers.prod(axis=1)) / lengths * screening * fading).double()
    molecules = batch.atom_molecule[torch.as_tensor(contacts.pairs[close, 0])]
    return energies.new_zeros(len(batch)).index_add(0, molecules, energies)
