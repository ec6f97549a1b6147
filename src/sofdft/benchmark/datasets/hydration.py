"""The conformers of molecules whose hydration free energy has been measured."""

import csv
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from rdkit import Chem
from rdkit.Chem.Scaffolds.MurckoScaffold import MurckoScaffoldSmiles

from sofdft.errors import InputWarning
from sofdft.files import write_csv
from sofdft.formats.catalogue import write_xyz
from sofdft.formats.read import smiles_records
from sofdft.molecule.molecule import SYMBOLS, Failure, Molecule
from sofdft.molecule.scope import Scope
from sofdft.perception.ensembles import Conformer, likely_conformers
from sofdft.process import print_message

_ANY = Scope("the data set", tuple(SYMBOLS), ions=True)


def _conformers(measured: Path) -> Iterator[tuple[Molecule, dict[str, Any]]]:
    with measured.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        (molecule,) = smiles_records([row["smiles"]], _ANY)
        if isinstance(molecule, Failure):
            print_message(f"failed: {molecule.reason}")
            continue
        graph = Chem.MolFromSmiles(row["smiles"])
        kin = {"scaffold": MurckoScaffoldSmiles(mol=graph), "key": Chem.MolToInchiKey(graph)[:14]}
        for conformer, energy in likely_conformers(molecule) or [Conformer(molecule, 0.0)]:
            yield (
                replace(conformer, name=row["name"]),
                {"name": row["name"], "energy": energy} | kin,
            )


def write(measured: Path, catalogue: Path, conformers: Path) -> None:
    """Write those that ``predict`` takes of each SMILES, and a row for each."""
    warnings.simplefilter("ignore", InputWarning)  # open stereocentres
    frames, rows = zip(*_conformers(measured), strict=True)
    write_xyz(catalogue, frames)
    write_csv(conformers, list(rows[0]), rows)
