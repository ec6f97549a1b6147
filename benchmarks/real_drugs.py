"""Whether real drugs get their net charge from a bare PDB, and come back from what we write.

    python benchmarks/real_drugs.py drugs.csv -o benchmarks/real_drugs.csv

The table needs the columns ``name`` and ``smiles``. Open Babel is asked if it is on the PATH.
"""

import shutil
import subprocess
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import numpy as np
import typer
from drug_states import drug_states, embedded
from rdkit import Chem, rdBase

from sofdft.cli import console
from sofdft.files import write_csv
from sofdft.formats.objects import as_record
from sofdft.formats.read import read_records
from sofdft.formats.write import Charged, write_charged
from sofdft.molecule.molecule import Failure

READERS = {"sdf": Chem.MolFromMolFile, "mol2": Chem.MolFromMol2File}
app = console.application()


def net_charge(graph: Any, folder: Path) -> str:
    """Read atoms and coordinates alone, without bonds or formal charges."""
    lines = Chem.MolToPDBBlock(graph).splitlines()
    (path := folder / "bare.pdb").write_text("\n".join(x[:78] for x in lines if x[:6] == "HETATM"))
    (found,) = read_records([path])
    if isinstance(found, Failure):
        return "asked" if "its geometry fits" in found.reason else "refused"
    return "right" if found.charge == Chem.GetFormalCharge(graph) else "wrong"


def round_trips(graph: Any, folder: Path) -> Iterator[tuple[str, str]]:
    """Compare by InChI, which knows stereocentres but no resonance form. mol2 has no isotopes."""
    Chem.Kekulize(graph := Chem.Mol(graph), clearAromaticFlags=True)
    Chem.AssignStereochemistryFrom3D(graph)
    molecule = as_record(graph).molecule
    charges = np.full(molecule.atoms, molecule.charge / molecule.atoms)
    for suffix, reader in READERS.items():
        write_charged(path := folder / f"out.{suffix}", [Charged(molecule, charges, "esp")])
        back = {"RDKit": reader(str(path), removeHs=False)}
        if shutil.which("obabel"):
            done = subprocess.run(["obabel", path, "-osdf"], capture_output=True, text=True)
            back["Open Babel"] = Chem.MolFromMolBlock(done.stdout, removeHs=False)
        for program, read in back.items():
            same = read and _inchi(read, suffix) == _inchi(graph, suffix)
            yield f"{suffix} through {program}", "right" if same else "wrong"


def _inchi(graph: Any, suffix: str) -> str:
    inchi = Chem.MolToInchi(graph)
    return inchi.partition("/i")[0] if suffix == "mol2" else inchi


@app.command(help=__doc__)
def main(
    table: Path,
    output: Annotated[Path, typer.Option("--output", "-o")],
    every: Annotated[int, typer.Option(help="Take every so many-th state.")] = 1,
    round_trips_of: Annotated[int, typer.Option(help="So many, evenly spaced.")] = 500,
    seed: int = 1,
) -> None:
    counts, states = Counter[tuple[str, str]](), list(drug_states(table))[::every]
    written = set(np.linspace(0, len(states) - 1, round_trips_of).astype(int).tolist())
    with TemporaryDirectory() as name, rdBase.BlockLogs(), warnings.catch_warnings(action="ignore"):
        for index, (drug, state, smiles) in enumerate(states):
            found = [("net charge", "no geometry")]
            if graph := embedded(smiles, seed):
                found = [("net charge", net_charge(graph, Path(name)))]
                found += round_trips(graph, Path(name)) if index in written else ()
            counts.update(found)
            for check, verdict in found:
                if verdict != "right":
                    console.row(drug, state, check, verdict, smiles)
    verdicts = "right", "asked", "refused", "wrong", "no geometry"
    checks = dict.fromkeys(check for check, _ in counts)
    rows = [{"check": check} | {v: counts[check, v] for v in verdicts} for check in checks]
    write_csv(output, ["check", *verdicts], rows)


if __name__ == "__main__":
    console.run(app)
