"""How many embedded molecules the geometric checks refuse or doubt, whole and lacking hydrogens.

python benchmarks/input_checks.py -o benchmarks/input_checks.csv
"""

from itertools import islice
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from labels import EMBEDDED

from sofdft.cli import console
from sofdft.files import write_csv
from sofdft.formats.catalogue import read_catalogue
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.record import RecordError
from sofdft.perception.plausibility import check_distances, check_valences

SETS = {"QM9": "qm9.xyz.xz", "druglike": "druglike/*.xyz.xz"}
app = console.application()


def verdict(molecule: Molecule) -> str:
    """That of the geometry alone. An odd electron count would refuse many more."""
    try:
        check_distances(molecule, "angstrom")
        return "doubted" if check_valences(molecule) else "passed"
    except RecordError:
        return "refused"


def stripped(molecule: Molecule) -> Molecule:
    heavy = molecule.atomic_numbers > 1
    return Molecule("", molecule.atomic_numbers[heavy], molecule.positions_angstrom[heavy])


def less_two(molecule: Molecule, rng: np.random.Generator) -> Molecule:
    """Without two random hydrogens: mostly a diradical, but at times a strained closed shell."""
    gone = rng.choice(np.flatnonzero(molecule.atomic_numbers == 1), 2, replace=False)
    arrays = molecule.atomic_numbers, molecule.positions_angstrom
    return Molecule("", *(np.delete(array, gone, axis=0) for array in arrays))


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    most: Annotated[int | None, typer.Option(help="Molecules of each file.")] = None,
) -> None:
    rows, rng = [], np.random.default_rng(0)
    for name, pattern in SETS.items():
        molecules = [
            m for path in EMBEDDED.glob(pattern) for m in islice(read_catalogue(path), most)
        ]
        whole = list(map(verdict, molecules))
        bare = [verdict(stripped(m)) for m in molecules if m.heavy_atoms < m.atoms]
        row = {"set": name, "molecules": len(whole)}
        row |= {key: whole.count(key) for key in ("refused", "doubted")}
        row |= {"stripped": len(bare), "stripped_refused": bare.count("refused")}
        short = [verdict(less_two(m, rng)) for m in molecules if m.atoms - m.heavy_atoms > 1]
        rows.append(row | {"less_two": len(short), "less_two_passed": short.count("passed")})
        console.row(*rows[-1].values())
    write_csv(output, list(rows[0]), rows)


if __name__ == "__main__":
    console.run(app)
