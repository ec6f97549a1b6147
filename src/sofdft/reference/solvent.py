"""PySCF's own C-PCM, at its default cavity."""

from pyscf import gto
from pyscf.lib import current_memory
from pyscf.solvent.pcm import PCM

from sofdft.molecule.solvent import Solvent

_BLOCK_MB = 200  # of integrals at a time


def continuum(mole: gto.Mole, solvent: Solvent) -> PCM:
    return PCM(mole).set(
        method="C-PCM", eps=solvent.dielectric, max_memory=current_memory()[0] + _BLOCK_MB
    )
