"""The model's solvation energies in water, against Kohn-Sham's in PySCF's C-PCM.

    python benchmarks/solvation.py -o benchmarks/solvation.csv

The geometries are those that sofdft makes of the SMILES.
"""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from sofdft import load_model
from sofdft.cli import console
from sofdft.files import write_csv
from sofdft.formats.read import smiles_records
from sofdft.machine import limit_threads
from sofdft.model.in_water import IN_WATER
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import Request, label

SOLUTES = {
    "neutral": """CO CCO CC=O CC(C)=O CC(=O)O COC=O CC(N)=O CNC=O NC(N)=O CC#N CN CN(C)C COC C1CCOC1
        C[N+](=O)[O-] c1ccccc1 c1ccncc1 c1cnc[nH]1 Oc1ccccc1 OCCO CCS CS(C)=O CS(N)(=O)=O
        CP(=O)(O)O FC(F)CO ClCCl CCBr c1ccsc1 CC=CC NCCO""",
    "cation": "C[NH3+] C[NH2+]C CC[NH3+] NC(N)=[NH2+] CC(N)=[NH2+] c1c[nH+]c[nH]1 [NH3+]CCO",
    "anion": """CC(=O)[O-] [O-]C=O CC[S-] [O-]c1ccccc1 CS(=O)(=O)[O-] COP(=O)(O)[O-] FCC(=O)[O-]
        c1nn[n-]n1""",
    "zwitterion": """[NH3+]CC(=O)[O-] CC([NH3+])C(=O)[O-] C[NH2+]CC(=O)[O-] [NH3+]CCC(=O)[O-]
        [NH3+]CCS(=O)(=O)[O-]""",
}
app = console.application()


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    model: str = "default",
    most: Annotated[int | None, typer.Option(help="Take only the first so many.")] = None,
) -> None:
    limit_threads(1)
    warnings.simplefilter("ignore")
    loaded, rows = load_model(model), []
    solutes = [(kind, smiles) for kind, texts in SOLUTES.items() for smiles in texts.split()]
    for kind, smiles in solutes[:most]:
        (molecule,) = smiles_records([smiles])
        exact = label(molecule, FastSolver(), 2 * 10**9, Request(surroundings=IN_WATER))
        (ours,) = loaded.optimise([molecule], 1, IN_WATER)
        energies = (f"{one.solvation_energy_kcal:.3f}" for one in (exact, ours))
        rows.append(
            {"kind": kind, "smiles": smiles}
            | dict(zip(("kohn_sham_kcal", "model_kcal"), energies, strict=True))
            | {"dipole_error_debye": f"{((ours.dipole - exact.dipole) ** 2).sum() ** 0.5:.3f}"}
        )
        write_csv(output, list(rows[0]), rows)
        console.row(*rows[-1].values())


if __name__ == "__main__":
    console.run(app)
