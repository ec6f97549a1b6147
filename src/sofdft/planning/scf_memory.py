"""The memory that a Kohn-Sham solver needs, which both it and the plan of a run go by."""

_PROCESS_BYTES = 300e6  # the interpreter, its libraries and their work space


def least_scf_bytes(functions: int, orbitals: int) -> float:
    """Give the memory that a Kohn-Sham solver cannot do without."""
    return _PROCESS_BYTES + 8 * (
        functions**2  # the Coulomb matrix
        + functions * orbitals  # the screen
        + functions * 7 * min(orbitals, 1200)  # the integrals of one f shell and its neighbours
        + 36 * orbitals**2  # the matrices of the SCF and of DIIS
    )
