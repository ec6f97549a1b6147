"""The calculator for ASE, and relaxation."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import torch
from ase import Atoms
from dftd3.ase import DFTD3
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from sofdft import Calculator, InputError, read_molecules
from sofdft.formats.catalogue import write_xyz
from sofdft.functionals.coordinates import RawCoordinates
from sofdft.model.model_file import save_model
from sofdft.model.relaxation import relax
from sofdft.perception.geometry import changed_bonds
from sofdft.reference.counterpoise import counterpoise
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import Request, label
from sofdft.training.sample_store import SampleStore, write_samples
from sofdft.training.samples import Sample
from sofdft.training.trainer import Trainer
from support import (
    CHIRAL,
    ENV,
    HF,
    ROOT,
    SELENIDE,
    WATER,
    joined,
    made,
    molecule,
    moved,
    ours,
    sofdft,
)


def atoms_of(given, calculator, **more):
    return Atoms(given.atomic_numbers, given.positions_angstrom, calculator=calculator, **more)


def test_it_gives_the_models_values_in_ases_units(moving):
    atoms, density = atoms_of(CHIRAL, Calculator(moving, dispersion=False)), moving.predict(CHIRAL)
    assert atoms.get_potential_energy() == pytest.approx(27.211386 * density.total_energy_hartree)
    assert np.allclose(atoms.get_forces(), 51.42207 * density.forces)
    assert np.allclose(atoms.get_dipole_moment(), 0.2081943 * density.dipole)
    assert np.allclose(atoms.get_charges(), density.charges())


@pytest.mark.parametrize(("dispersion", "asked"), [(True, None), (False, True)])
def test_the_counterpoise_term_goes_with_dispersion_unless_asked_for(moving, dispersion, asked):
    pair = joined(WATER, moved(WATER, shift=[2.9, 0, 0]))
    whole, plain = (
        atoms_of(pair, Calculator(moving, dispersion, counterpoise=on)) for on in (asked, False)
    )
    energy, forces = counterpoise(pair)
    added = whole.get_potential_energy() - plain.get_potential_energy()
    assert added == pytest.approx(27.211386 * energy) and added > 0.01
    assert np.allclose(whole.get_forces() - plain.get_forces(), 51.42207 * forces)


def test_dispersion_is_the_librarys_and_stays_out_of_the_density(moving):
    whole, plain = (
        atoms_of(CHIRAL, Calculator(moving, on, counterpoise=False)) for on in (True, False)
    )
    d3 = atoms_of(CHIRAL, DFTD3(damping="d3bj", params_tweaks={"method": "pbe", "atm": False}))
    added = whole.get_potential_energy() - plain.get_potential_energy()
    assert added == pytest.approx(d3.get_potential_energy(), abs=1e-6) and added < -0.01
    assert np.allclose(whole.get_forces() - plain.get_forces(), d3.get_forces(), atol=1e-6)
    assert whole.calc.density.total_energy_hartree == plain.calc.density.total_energy_hartree


def test_it_starts_from_the_last_density_and_sees_a_field(moving):
    atoms = atoms_of(CHIRAL, Calculator(moving, field=[0, 0, 0.01]))
    before, force, cold = atoms.get_potential_energy(), atoms.get_forces()[0, 2], atoms.calc.density
    atoms.positions[0, 2] += 1e-4
    mean = (force + atoms.get_forces()[0, 2]) / 2
    assert (before - atoms.get_potential_energy()) / 1e-4 == pytest.approx(mean, abs=1e-4)
    assert atoms.calc.density.steps < cold.steps and cold.surroundings


def test_the_charge_comes_from_info_or_the_initial_charges_and_may_change(moving):
    ion, calculator = moved(made("C[O-]"), shift=[5, 0, 0]), Calculator(moving)
    stated = atoms_of(ion, calculator, info={"charge": -1})
    energy, dipole = stated.get_potential_energy(), stated.get_dipole_moment()
    assert stated.get_charges().sum() == pytest.approx(-1, abs=1e-2)
    stated.translate([0, 2, 0])
    assert np.allclose(stated.get_dipole_moment(), dipole - [0, 2, 0], atol=1e-6)
    spread = atoms_of(ion, calculator, charges=[0, -1, 0, 0, 0])
    assert spread.get_potential_energy() == pytest.approx(energy)
    assert stated.get_potential_energy() == pytest.approx(energy)
    stated.info["charge"] = 0
    for _ in range(2):
        with pytest.raises(InputError, match="odd number of electrons"):
            stated.get_potential_energy()


def test_what_it_cannot_take_is_explained(moving):
    with pytest.raises(InputError, match="'default' gives no forces"):
        Calculator("default")
    with pytest.raises(InputError, match="periodic cell"):
        atoms_of(WATER, Calculator(moving), pbc=True, cell=[9, 9, 9]).get_forces()


def stretched(length):
    return molecule("hydrogen fluoride", (9, 0, 0, 0), (1, 0, 0, length))


@pytest.fixture(scope="module")
def scan():
    lengths = 0.84, 0.9, 0.97, 1.05
    return [
        label(stretched(length), FastSolver(), 10**9, Request(forces=True)) for length in lengths
    ]


@pytest.fixture(scope="module")
def taught(scan, labels, dsad, tmp_path_factory):
    """A model of one bond, from a file of samples in which one label has no forces."""
    path = tmp_path_factory.mktemp("taught") / "samples"
    write_samples(path, [Sample.build(one, RawCoordinates, dsad) for one in (*scan, labels[1])])
    method = ours("strong-partial", training={"steps": 150, "batch_size": 5})
    trainer = Trainer(method, dsad, samples := SampleStore.of([path]))
    model = trainer.fit(samples)
    assert trainer.curve[-1]["validation_force_error"] < 1e-3
    save_model(model, path := path.with_name("model.safetensors"))
    return model, path


def test_a_trained_model_relaxes_a_bond_to_where_the_labels_force_vanishes(taught, scan):
    end = relax(stretched(1.02), Calculator(taught[0], dispersion=False), fmax=0.01, steps=50)
    assert end.converged and end.energy_change < -0.1 and not end.changed_bonds
    found = label(end.density.molecule, FastSolver(), 10**9, Request(forces=True))
    assert abs(found.forces).max() < 0.1 * abs(scan[-1].forces).max()


def test_a_step_with_and_without_forces_follows_the_slope_of_its_mean_loss(scan, labels, dsad):
    samples = [Sample.build(one, RawCoordinates, dsad) for one in (scan[0], labels[1], scan[3])]
    # Without steps of descent and with β = 0, no part of the loss is held constant.
    terms = [{"name": "gdi", "beta": 0.0, "norm": "potential"}, {"name": "forces"}]
    changes = {"loss": {"terms": terms}, "sampler": {"steps": 0}, "training": {"clip_norm": None}}
    trainer = Trainer(ours("strong-partial", **changes), dsad, samples, dtype=torch.float64)
    torch.manual_seed(0)
    start = parameters_to_vector(trainer.weights).detach()
    start, direction = start + 0.1 * torch.randn_like(start), torch.randn_like(start)

    def loss(shift):
        vector_to_parameters(start + shift * direction, trainer.weights)
        alone = [trainer._evaluate([key], 0, np.random.default_rng()) for key in range(3)]
        return float(sum(trainer.loss(one).detach() for one in alone) / 3)

    expected = (loss(1e-6) - loss(-1e-6)) / 2e-6
    vector_to_parameters(start, trainer.weights)
    trainer.step([0, 1, 2], rate=0)
    slope = parameters_to_vector(w.grad if w.grad is not None else 0 * w for w in trainer.weights)
    assert float(slope.detach() @ direction) == pytest.approx(expected, rel=1e-5)


def benchmark(name, model, folder, *more):
    write_xyz(given := folder / "in.xyz", [stretched(0.98)])
    words = [ROOT / f"benchmarks/{name}.py", model, given, "-o", folder / "out.csv", *more]
    subprocess.run([sys.executable, *words], env=ENV, check=True)
    return pd.read_csv(folder / "out.csv").iloc[0]


def test_dynamics_keep_the_energy(taught, tmp_path):
    """The stretch has 78 meV an atom, which Verlet alone spreads by (ωΔt)²/8√2, or 1.3%."""
    found = benchmark("dynamics", taught[1], tmp_path, "--steps", "60")
    assert found.kelvin == pytest.approx(300, rel=0.1) and not found.changed_bonds
    assert found.spread_mev_per_atom < 0.02 * 78


def test_the_benchmark_of_reach_counts_what_converges(taught, tmp_path):
    found = benchmark("reach", taught[1], tmp_path)
    assert (found.records, found.without_warning, found.most_atoms) == (1, 1, 2)


def test_the_benchmark_of_relaxation_counts_the_steps(taught, tmp_path):
    found = benchmark("relaxation", taught[1], tmp_path)
    assert found.converged and 0 < found.steps < 50 and pd.isna(found.changed_bonds)


def test_a_bond_that_changes_is_named():
    assert changed_bonds(HF, stretched(3.0)) == ["broke F1-H2"]
    assert changed_bonds(stretched(3.0), HF) == ["made F1-H2"]


def test_the_command_relaxes_what_it_can(taught, tmp_path):
    write_xyz(given := tmp_path / "in.xyz", [stretched(1.02), WATER])
    given.write_text(SELENIDE + given.read_text())
    model, output = ("--model", taught[1]), tmp_path / "out.sdf"
    done = sofdft("relax", given, "--smiles", "F other", *model, "--steps", 8, "-o", output)
    assert done.returncode == 1 and "1 failed, 3 relaxed" in done.stderr, done.stderr
    assert "water was not relaxed after 8 steps" in done.stderr
    first, _, last = read_molecules(output)
    lengths = [np.linalg.norm(np.subtract(*one.positions_angstrom)) for one in (first, last)]
    assert last.name == "other" and lengths == pytest.approx([0.93, 0.93], abs=0.015)

    done = sofdft("predict", output, *model, "--forces", "-o", tmp_path / "out.jsonl")
    assert (tmp_path / "out.jsonl").read_text().count("forces_hartree_per_bohr") == 3
    refused = sofdft("relax", given, *model, "-o", given)
    assert refused.returncode == 2 and "this is an input" in refused.stderr
