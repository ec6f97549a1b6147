"""The attraction between distant atoms that PBE lacks."""

from functools import cache

from dftd3.interface import DispersionModel, RationalDampingParam

from sofdft.arrays import Floats
from sofdft.molecule.molecule import Molecule


@cache
def _damping() -> RationalDampingParam:
    return RationalDampingParam(method="pbe", atm=False)


def dispersion(molecule: Molecule) -> tuple[float, Floats]:
    """Give D3(BJ) without the three-body term: hartree, and forces (atoms, 3) in hartree/bohr."""
    model = DispersionModel(molecule.atomic_numbers, molecule.positions_bohr)
    found = model.get_dispersion(_damping(), grad=True)
    return float(found["energy"]), -found["gradient"]
