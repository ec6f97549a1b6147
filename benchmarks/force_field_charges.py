"""Whether the charges of a written file are as polar as Amber's, and alike for all conformers.

    python benchmarks/force_field_charges.py -o benchmarks/force_field_charges.csv

Dipoles are over those of HF/6-31G*, on rigid molecules. The spread is an atom's greatest change
among seeded conformers, whose atoms are shuffled too.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from pyscf import gto, scf
from rdkit import Chem
from rdkit.Chem import AllChem

from sofdft import Molecule, load_model
from sofdft.cli import console
from sofdft.files import write_csv
from sofdft.formats.read import smiles_records
from sofdft.machine import limit_threads
from sofdft.molecule.molecule import DEBYE

RIGID = """O CO C=O CC=O CC(C)=O COC C1CO1 CC#N NC=O CC(N)=O CN(C)C=O C[N+](=O)[O-] CF CCl CBr FCF
    CS CSC CS(C)=O CS(C)(=O)=O N CN c1ccncc1 c1cc[nH]c1 c1cnc[nH]1 c1cocn1 c1cncnc1 Fc1ccccc1
    O=C1CCO1 O=C1CCN1"""
FLEXIBLE = """CC(C)[NH2+]C[C@H](O)COc1cccc2ccccc12 CC(C)Cc1ccc(cc1)[C@H](C)C(=O)[O-] OCC(O)CO
    COc1ccc(CCN)cc1O CC(=O)N[C@@H](CO)C(=O)NC CCN(CC)CC(=O)Nc1c(C)cccc1C"""
CONFORMERS = 6
app = console.application()


def polarity(model: Any, smiles: str) -> dict[str, Any]:
    (molecule,) = smiles_records([smiles])
    atoms = list(zip(molecule.atomic_numbers.tolist(), molecule.positions_angstrom, strict=True))
    exact = scf.RHF(gto.M(atom=atoms, basis="6-31g*", cart=True, verbose=0)).run()
    kinds = model.force_field_charges(molecule), model.predict(molecule).charges("esp")
    ours = (DEBYE * np.linalg.norm(charges @ molecule.positions_bohr) for charges in kinds)
    ratios = np.array([*ours]) / np.linalg.norm(exact.dip_moment(verbose=0))
    return _row("dipole", smiles, ratios)


def spread(model: Any, smiles: str) -> dict[str, Any]:
    graph, found = Chem.AddHs(Chem.MolFromSmiles(smiles)), []
    numbers = np.array([atom.GetAtomicNum() for atom in graph.GetAtoms()])
    AllChem.EmbedMultipleConfs(graph, CONFORMERS, randomSeed=7)
    AllChem.MMFFOptimizeMoleculeConfs(graph, maxIters=2000)
    for seed, conformer in enumerate(graph.GetConformers()):
        order = np.random.default_rng(seed).permutation(len(numbers))
        one = Molecule(
            smiles, numbers[order], conformer.GetPositions()[order], Chem.GetFormalCharge(graph)
        )
        kinds = model.force_field_charges(one), model.predict(one).charges("esp")
        found.append(np.array(kinds)[:, order.argsort()])
    return _row("spread", smiles, np.ptp(found, axis=0).max(axis=1))


def _row(measure: str, smiles: str, values: Any) -> dict[str, Any]:
    default, esp = (f"{value:.3f}" for value in values)
    return {"measure": measure, "smiles": smiles, "default": default, "esp": esp}


def measured(model: Any, most: int | None) -> Iterator[dict[str, Any]]:
    yield from (polarity(model, smiles) for smiles in RIGID.split()[:most])
    yield from (spread(model, smiles) for smiles in sorted(FLEXIBLE.split(), key=len)[:most])


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    model: str = "default",
    most: Annotated[int | None, typer.Option(help="Take only so many of each kind.")] = None,
) -> None:
    limit_threads(1)
    warnings.simplefilter("ignore")
    rows = []
    for row in measured(load_model(model), most):
        rows.append(row)
        write_csv(output, list(row), rows)
        console.row(*row.values())


if __name__ == "__main__":
    console.run(app)
