import csv

import numpy as np
import pytest

pytest.importorskip("tblite.ase", reason="GFN2-xTB needs tblite")

from ase import Atoms
from tblite.ase import TBLite

from sofdft.benchmark.datasets.from_smiles import FORCE_TOLERANCE, geometries, make_geometry
from sofdft.formats.catalogue import read_catalogue


def largest_force(molecule):
    """In eV/Å."""
    atoms = Atoms(molecule.atomic_numbers, molecule.positions_angstrom)
    atoms.calc = TBLite(method="GFN2-xTB", verbosity=0)
    return np.linalg.norm(atoms.get_forces(), axis=1).max()


def test_a_geometry_is_relaxed_and_repeatable():
    first, again = (make_geometry("amide", "CNC(=O)C(F)(F)F") for _ in range(2))
    other = make_geometry("amide", "CNC(=O)C(F)(F)F", seed=1)
    assert first.formula == "C3H4F3NO"
    assert largest_force(first) < FORCE_TOLERANCE
    assert again.positions_angstrom == pytest.approx(first.positions_angstrom, abs=1e-5)
    assert other.positions_angstrom != pytest.approx(first.positions_angstrom, abs=0.1)


def test_embedded_training_geometries_are_relaxed(druglike):
    # The margin is for rounding and for SCF convergence.
    assert max(map(largest_force, druglike["train"][::64])) < FORCE_TOLERANCE + 0.005


@pytest.mark.parametrize(
    ("smiles", "cause"),
    [
        ("C1CC", "not a valid SMILES"),
        ("CS", "only H, C, N, O, F"),
        ("C[NH3+]", "radicals and ions"),
        ("C[CH2]", "radicals and ions"),
        ("C.O", "not a single fragment"),
        ("[NH3+]CCC(=O)[O-]", "connectivity changed"),  # the proton returns in the gas phase
    ],
)
def test_refusals(smiles, cause):
    assert cause in make_geometry("bad", smiles).reason


def test_an_unconverged_geometry_is_refused():
    assert "not converged" in make_geometry("slow", "CC(=O)NO", max_steps=1).reason


def test_shards_add_up_to_the_whole_list(tmp_path):
    (smiles := tmp_path / "a.smi").write_text("CO methanol\nCS thiol\nC=O formaldehyde\n")
    for name, start, stop in (("head", 0, 2), ("tail", 2, 4), ("all", 0, 3)):
        geometries(smiles, start, stop, tmp_path / f"{name}.xyz", tmp_path / f"{name}.csv")
    head, tail, whole = (
        list(read_catalogue(tmp_path / f"{n}.xyz")) for n in ("head", "tail", "all")
    )
    assert [molecule.name for molecule in whole] == ["methanol", "formaldehyde"]
    for part, molecule in zip(head + tail, whole, strict=True):
        assert part.positions_angstrom == pytest.approx(molecule.positions_angstrom, abs=1e-5)
        assert (part.positions_angstrom == part.positions_angstrom.round(6)).all()
    refused = csv.DictReader((tmp_path / "head.csv").read_text().splitlines())
    assert [row["name"] for row in refused] == ["thiol"]
