"""The attraction between distant atoms that PBE lacks."""

from functools import cache
from importlib.util import find_spec
from typing import Any

from sofdft.arrays import Floats
from sofdft.errors import InputError
from sofdft.molecule.molecule import Molecule

MAX_ATOMS = 10_000  # the library holds every pair, and ends the process if it cannot


def dispersion(molecule: Molecule) -> tuple[float, Floats]:
    """Give D3(BJ) without the three-body term: hartree, and forces (atoms, 3) in hartree/bohr."""
    if molecule.atoms > MAX_ATOMS:
        raise InputError(
            f"dispersion is added for up to {MAX_ATOMS:,} atoms, not {molecule.atoms:,}: give "
            "--no-dispersion, or dispersion=False"
        )
    found = (_from_dftd3 if _has_dftd3() else _from_pyscf)(molecule)
    return float(found["energy"]), -found["gradient"]


@cache
def _has_dftd3() -> bool:
    """On Linux on Arm only PySCF's wheel has the same library, and on a Mac only ``dftd3``'s."""
    return bool(find_spec("dftd3"))


def _from_dftd3(molecule: Molecule) -> Any:
    from dftd3.interface import DispersionModel, RationalDampingParam

    model = DispersionModel(molecule.atomic_numbers, molecule.positions_bohr)
    return model.get_dispersion(RationalDampingParam(method="pbe", atm=False), grad=True)


def _from_pyscf(molecule: Molecule) -> Any:
    from pyscf import gto
    from pyscf.dispersion.dftd3 import DFTD3Dispersion

    atoms = list(zip(molecule.atomic_numbers.tolist(), molecule.positions_bohr, strict=True))
    mole = gto.M(atom=atoms, unit="bohr", charge=molecule.charge, basis=[[0, [1.0, 1.0]]])
    return DFTD3Dispersion(mole, "pbe", "d3bj", atm=False).get_dispersion(grad=True)
