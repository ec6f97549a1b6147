"""Time and peak memory of the fast solver's set-up and one Fock build, for 100 heavy atoms.

    python benchmarks/fock_build.py -o benchmarks/fock_build.csv

The molecule is a peptide, embedded by RDKit and relaxed with MMFF94. Run nothing else meanwhile.
"""

import time
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from rdkit import Chem
from rdkit.Chem import rdDistGeom, rdForceFieldHelpers

from sofdft.benchmark.measurements.isolated import measure
from sofdft.cli import console
from sofdft.density.basis import STANDARD
from sofdft.errors import CalculationError
from sofdft.files import write_csv
from sofdft.machine import processor
from sofdft.molecule.molecule import Molecule
from sofdft.perception.checks import check_molecule
from sofdft.reference.fock import Accuracy, FockBuilder
from sofdft.reference.kohn_sham import spare_bytes
from sofdft.reference.memory import Budget, parse_size

app = console.application()


def peptide(sequence: str) -> Molecule:
    graph = Chem.AddHs(Chem.MolFromSequence(sequence))
    if rdDistGeom.EmbedMolecule(graph, randomSeed=1, useRandomCoords=True) < 0:
        raise CalculationError(f"{sequence} cannot be embedded")
    rdForceFieldHelpers.MMFFOptimizeMolecule(graph, maxIters=2000)
    numbers = np.array([atom.GetAtomicNum() for atom in graph.GetAtoms()])
    molecule = Molecule(sequence, numbers, graph.GetConformer().GetPositions())
    check_molecule(molecule)
    return molecule


def build(molecule: Molecule, memory_bytes: int) -> dict[str, float]:
    """Build the Fock matrix of the minao guess, made neutral, on the fine grid."""
    builder = FockBuilder(
        molecule, Accuracy(), Budget(spare_bytes(molecule, STANDARD, memory_bytes))
    )
    # For the guess itself, the builder would reuse the Coulomb potentials of its set-up.
    electrons = np.vdot(builder.guess, builder.mole.intor_symmetric("int1e_ovlp") @ builder.guess)
    occupied = builder.guess * np.sqrt(molecule.electrons / electrons)
    start = time.perf_counter()
    (energy, fock), (xc_energy, xc) = builder.without_xc(occupied), builder.xc(occupied)
    if not np.isfinite(fock + xc).all():
        raise CalculationError("the Fock matrix is not finite")
    return {
        "orbitals": len(fock),
        "energy_hartree": round(energy + xc_energy, 4),
        "build_seconds": round(time.perf_counter() - start, 2),
    }


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    sequence: Annotated[str, typer.Option(help="Amino acids without sulfur.")] = "FWYLNQSTVPAA",
    memory: str = "10G",
) -> None:
    molecule = peptide(sequence)
    result, cost = measure(build, molecule, parse_size(memory))
    row = {key: getattr(molecule, key) for key in ("name", "formula", "heavy_atoms")}
    row |= {"memory_limit": memory, **result, **cost, "processor": processor()}
    write_csv(output, list(row), [row])
    console.row(*row.values())


if __name__ == "__main__":
    console.run(app)
