"""Pairs of small molecules of all our elements, on which the counterpoise term is fitted."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rdkit import Chem, rdBase

from sofdft.benchmark.datasets.chemistry.constructed import dimer
from sofdft.benchmark.datasets.chemistry.graphs import pick
from sofdft.benchmark.datasets.from_smiles import Refusal
from sofdft.formats.catalogue import write_xyz
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.record import RecordError

_COMMON = (
    *("O", "O", "CO", "CO", "COC", "C=O", "CC=O", "OC=O", "NC=O", "CNC=O", "N", "CN", "CNC", "C#N"),
    *("C=N", "C", "CC", "CC", "CCC", "C=C", "CC=C", "C#C", "c1ccccc1", "c1ccncc1", "c1cc[nH]c1"),
)
_OTHERS = (
    *("F", "CF", "FCF", "FC(F)F", "S", "CS", "C=S", "CS(C)=O", "Cl", "CCl", "ClCCl", "Br", "CBr"),
    *("I", "CI", "P", "CP", "O=[PH2]O", "OB", "CB", "[SiH4]", "O[SiH3]", "[Na+]", "[K+]"),
)
_MOST = 8  # heavy atoms


def draw(numbers: range) -> Iterator[Molecule]:
    """Yield both molecules of each dimer. Every second one has an element beyond H, C, N and O."""
    for number in numbers:
        rng = np.random.default_rng([number, 1])
        first = _OTHERS[number // 2 % len(_OTHERS)] if number % 2 else pick(_COMMON, rng)
        while True:
            smiles = f"{first}.{pick(_COMMON, rng)}"
            if Chem.MolFromSmiles(smiles).GetNumHeavyAtoms() > _MOST:
                continue
            try:
                with rdBase.BlockLogs():
                    yield from dimer(f"dimer_{number} {smiles}", smiles, rng)
                break
            except (Refusal, RecordError):
                continue


def write(start: int, stop: int, catalogue: Path) -> None:
    write_xyz(catalogue, draw(range(start, stop)))
