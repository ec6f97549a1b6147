"""The memory that one Kohn-Sham calculation may use."""

import re

from sofdft.density import basis
from sofdft.errors import InputError
from sofdft.molecules.molecule import Molecule
from sofdft.planning.scf_memory import least_scf_bytes
from sofdft.reference.kohn_sham import orbital_count

_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([MGT])(I?)B?\s*", re.IGNORECASE)


def parse_size(text: str) -> int:
    """Turn "4G", "500MB" or "1.5GiB" into bytes."""
    match = _SIZE.fullmatch(text)
    if not match:
        raise InputError(f"cannot read the memory size {text!r}: write it like 4G or 500M")
    number, prefix, binary = match.groups()
    return int(float(number) * (1024 if binary else 1000) ** (2 + "MGT".index(prefix.upper())))


def spare_bytes(molecule: Molecule, limit: int, extra: int = 0) -> int:
    """Give what ``limit`` leaves beside ``extra`` bytes and what a solver cannot do without."""
    needed = extra + least_scf_bytes(basis.size(molecule.atomic_numbers), orbital_count(molecule))
    if needed > limit:
        raise InputError(
            f"needs at least {needed / 1e9:.2f} GB of memory, but the limit is "
            f"{limit / 1e9:.2f} GB: raise --memory"
        )
    return int(limit - needed)


class Budget:
    """Bytes that are left for keeping what could also be recomputed."""

    def __init__(self, available: int) -> None:
        self.available = available

    def take(self, size: int) -> bool:
        """Claim ``size`` bytes if they are left, and say whether they were."""
        if size > self.available:
            return False
        self.available -= size
        return True
