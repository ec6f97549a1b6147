"""What training must know of all its samples, from one pass over them."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis
from sofdft.functionals.statistics import SlotMoments
from sofdft.training.samples import Sample

_CHARGED = 1e-4  # the weight of ions and zwitterions in the energies per atom


@dataclass(frozen=True)
class DataSummary:
    """A training set in a few numbers.

    Attributes:
        functions: Of each molecule's basis, shape (molecules,).
        slot_mean: The mean target, zero for elements that do not occur: shape (slots,).
        per_atom: The energies that best add up to the labels', by atomic number: shape
            (elements,), hartree. None if a label has no energy.
        ions: How many molecules have a net charge.
        record: What a model's record says of the data. ``data_sha256`` hashes the samples'
            digests, joined in order, if all have one.
    """

    functions: Ints
    slot_mean: Floats
    per_atom: Floats | None
    ions: int
    record: dict[str, Any]

    @classmethod
    def of(cls, basis: Basis, samples: Iterable[Sample]) -> "DataSummary":
        moments, digests, functions = SlotMoments(basis), hashlib.sha256(), []
        rows, ions, seconds, hashed = 0, 0, 0.0, True
        normal, right = np.zeros((basis.table_size,) * 2), np.zeros(basis.table_size)
        for sample in samples:
            counts = np.bincount(sample.system.molecule.atomic_numbers, minlength=len(right))
            groups = sample.system.groups
            weighted = counts * (_CHARGED if groups and groups.charges.any() else 1)
            normal, right = normal + np.outer(weighted, counts), right + sample.energy * weighted
            moments.add(sample.system.molecule.atomic_numbers, sample.target)
            functions.append(len(sample.target))
            rows += len(sample.rows.x) if sample.rows else 0
            ions += bool(sample.system.molecule.charge)
            seconds += sample.seconds
            hashed &= sample.digest is not None
            digests.update((sample.digest or "").encode())
        record = {
            "molecules": len(functions),
            "data_sha256": digests.hexdigest() if hashed else None,
            "scf_rows": rows,
            "label_seconds": seconds if np.isfinite(seconds) else None,
        }
        known = np.isfinite(right).all()
        per_atom = np.linalg.lstsq(normal, right)[0].astype(float) if known else None
        return cls(np.array(functions), moments.mean, per_atom, ions, record)
