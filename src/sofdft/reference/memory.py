"""The memory that one Kohn-Sham calculation may use. The plan of a run imports this too."""

import re

from sofdft.errors import InputError

_PROCESS_BYTES = 300e6  # the interpreter, its libraries and their work space
_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([MGT])(I?)B?\s*", re.IGNORECASE)


def parse_size(text: str) -> int:
    """Turn "4G", "500MB" or "1.5GiB" into bytes."""
    match = _SIZE.fullmatch(text)
    if not match:
        raise InputError(f"cannot read the memory size {text!r}: write it like 4G or 500M")
    number, prefix, binary = match.groups()
    return int(float(number) * (1024 if binary else 1000) ** (2 + "MGT".index(prefix.upper())))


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


def least_scf_bytes(functions: int, orbitals: int, forces: bool = False) -> float:
    """Give the memory that a Kohn-Sham solver cannot do without."""
    return _PROCESS_BYTES + 8 * (
        functions**2  # the Coulomb matrix
        + functions * orbitals  # the screen
        + functions * 7 * min(orbitals, 1200)  # the integrals of one f shell and its neighbours
        + forces * (functions * 6 + 18_000) * min(orbitals, 1200)  # gradients of s shells and grid
        + 36 * orbitals**2  # the matrices of the SCF and of DIIS
    )
