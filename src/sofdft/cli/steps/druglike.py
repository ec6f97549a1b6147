"""From SMILES to the geometries of the druglike training set."""

from pathlib import Path

from sofdft.cli import console, steps
from sofdft.molecules.catalogue import write_refused, write_xyz
from sofdft.molecules.geometry import make_geometry
from sofdft.molecules.molecule import Failure, Molecule
from sofdft.molecules.smiles import read_smiles

app = steps.application()


@app.command()
def geometries(smiles: Path, start: int, stop: int, output: Path, refused: Path) -> None:
    """Relax lines START up to STOP of a list, counted from zero, and list what was left out."""
    results = [make_geometry(*entry) for entry in read_smiles(smiles, start, stop)]
    failures = [result for result in results if isinstance(result, Failure)]
    write_xyz(output, (result for result in results if isinstance(result, Molecule)))
    write_refused(refused, failures)
    console.tell(f"{len(failures)} of {len(results)} molecules were left out: see {refused}")


if __name__ == "__main__":
    console.run(app)
