"""How many embedded molecules the geometric checks refuse, whole and without their hydrogens.

python benchmarks/input_checks.py -o benchmarks/input_checks.csv
"""

from itertools import islice
from pathlib import Path
from typing import Annotated

import typer
from labels import EMBEDDED

from sofdft.cli import console
from sofdft.files import write_csv
from sofdft.molecules.catalogue import read_catalogue
from sofdft.molecules.molecule import Molecule
from sofdft.molecules.plausibility import check_geometry
from sofdft.molecules.records import RecordError

SETS = {"QM9": "qm9.xyz.xz", "druglike": "druglike/*.xyz.xz"}
app = console.application()


def verdict(molecule: Molecule) -> str:
    """That of the geometry alone. An odd electron count would refuse many more."""
    try:
        return "doubted" if check_geometry(molecule, "angstrom") else "passed"
    except RecordError:
        return "refused"


def stripped(molecule: Molecule) -> Molecule:
    heavy = molecule.atomic_numbers > 1
    return Molecule("", molecule.atomic_numbers[heavy], molecule.positions_angstrom[heavy])


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    most: Annotated[int | None, typer.Option(help="Molecules of each file.")] = None,
) -> None:
    rows = []
    for name, pattern in SETS.items():
        molecules = [
            m for path in EMBEDDED.glob(pattern) for m in islice(read_catalogue(path), most)
        ]
        whole = list(map(verdict, molecules))
        bare = [verdict(stripped(m)) for m in molecules if m.heavy_atoms < m.atoms]
        row = {"set": name, "molecules": len(whole)}
        row |= {key: whole.count(key) for key in ("refused", "doubted")}
        rows.append(row | {"stripped": len(bare), "stripped_refused": bare.count("refused")})
        console.row(*rows[-1].values())
    write_csv(output, list(rows[0]), rows)


if __name__ == "__main__":
    console.run(app)
