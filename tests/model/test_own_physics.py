"""What a user's own functional, term and coordinates can do, with no edit to the library."""

import json
from dataclasses import replace

import numpy as np
import pytest
from ase import Atoms, units
from ase.optimize import BFGS
from safetensors import safe_open

from own_physics import Trap
from sofdft import Calculator, InputError, Term, load_model
from sofdft.density.measures import l2_error
from sofdft.density.store import write_densities
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.functionals.coordinates import RawCoordinates, coordinates_named
from sofdft.functionals.dsad import Dsad
from sofdft.model.model import Model
from sofdft.model.model_file import save_model
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import Request, label
from sofdft.training.samples import Sample
from sofdft.training.trainer import Trainer
from support import CHIRAL, ENV, ROOT, WATER, method, molecule, moved, sofdft

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")
OWN_ENV = ENV | {"PYTHONPATH": f"{ROOT / 'src'}:{ROOT / 'tests'}"}
MORSE = {
    "coordinates": "raw",
    "functional": {"name": "own_physics:Morse"},
    "loss": {"name": "sum", "terms": [{"name": n} for n in ("gdi", "total_energy", "forces")]},
    "sampler": {"name": "descended"},
    "procedure": {"name": "gradient_descent", "step_size": 1.0},
    "training": {"steps": 400, "batch_size": 4, "learning_rate": 1e-2, "reports": 1},
}
PBE_BOND = 0.748  # Å, of H₂ at the labels' level


def hydrogen(length):
    return molecule("hydrogen", (1, 0, 0, 0), (1, 0, 0, length))


@pytest.fixture(scope="module")
def scan():
    lengths = 0.66, 0.72, 0.78, 0.86
    return [label(hydrogen(length), FastSolver(), 10**9, Request(True)) for length in lengths]


@pytest.fixture(scope="module")
def morse(scan):
    dsad = Dsad.fit(scan)
    return Trainer(MORSE, dsad, [Sample.build(one, RawCoordinates, dsad) for one in scan]).fit()


def test_a_functional_with_forces_learns_them(morse, scan):
    for reference in scan:
        found = morse.predict(reference.molecule)
        assert found.forces == pytest.approx(reference.forces, abs=2e-3)
        assert found.total_energy_hartree == pytest.approx(reference.total_energy_hartree, abs=2e-3)


def test_it_serves_ase(morse):
    atoms = Atoms("H2", [[0, 0, 0], [0, 0, 0.85]], calculator=Calculator(morse, dispersion=False))
    BFGS(atoms, logfile=None).run(fmax=0.01)
    assert atoms.get_distance(0, 1) == pytest.approx(PBE_BOND, abs=0.005)


def test_its_file_relaxes_and_is_fine_tuned_on_the_command_line(morse, scan, tmp_path):
    save_model(morse, start := tmp_path / "morse.safetensors")
    write_densities(labels := tmp_path / "scan.h5", scan, {})
    tuned, given, relaxed = (tmp_path / name for name in ("t.safetensors", "in.xyz", "out.xyz"))
    write_xyz(given, [hydrogen(0.85)])
    for words in (
        ("train", labels, "--from", start, "--steps", 2, "--learning-rate", 1e-5, "-o", tuned),
        ("relax", given, "--model", tuned, "-o", relaxed),
    ):
        done = sofdft(*words, env=OWN_ENV)
        assert done.returncode == 0, done.stderr
    (found,) = read_catalogue(relaxed)
    assert np.ptp(found.positions_angstrom[:, 2]) == pytest.approx(PBE_BOND, abs=0.005)


def test_what_a_model_cannot_do_names_the_part_in_the_way(morse):
    with pytest.raises(
        InputError, match="sees no field, point charges or solvent: Morse does not support"
    ):
        morse.predict(hydrogen(0.74), field=[0, 0, 0.01])
    with pytest.raises(InputError, match="gives no forces: NaturalCoordinates does not support"):
        Calculator(Model(MORSE | {"coordinates": "natrep"}, morse.dsad))
    blunt = Trap(0.01)
    blunt.supports = {"energy"}
    assert morse.plus(blunt).predict(hydrogen(0.74)).forces is None
    with pytest.raises(InputError, match="no instance of a subclass"):
        morse.plus(Trap)


def test_a_term_shifts_the_density_and_adds_to_energy_and_forces(moving):
    trapped = moving.plus(Trap(stiffness=2e-3))
    free, found = moving.predict(CHIRAL), trapped.predict(CHIRAL)
    assert l2_error(found, free) > 1e-4 and moving.terms != trapped.terms
    electrons = np.add.reduceat(
        free.basis.integrals(CHIRAL.atomic_numbers) * free.coefficients,
        np.r_[0, free.basis.atom_sizes(CHIRAL.atomic_numbers).cumsum()[:-1]],
    )
    first_order = 1e-3 * electrons @ np.square(CHIRAL.positions_bohr).sum(axis=1)
    assert 0 < free.total_energy_hartree + first_order - found.total_energy_hartree < 1e-3

    direction = np.random.default_rng(0).normal(size=(CHIRAL.atoms, 3))
    ahead, behind = (
        trapped.predict(moved(CHIRAL, shift=step * ANGSTROM_PER_BOHR * direction))
        for step in (2e-5, -2e-5)
    )
    expected = (behind.total_energy_hartree - ahead.total_energy_hartree) / 4e-5
    assert np.vdot(found.forces, direction) == pytest.approx(expected, abs=2e-7)
    assert abs(np.vdot(found.forces - free.forces, direction)) > 1e-2

    atoms = Atoms(CHIRAL.atomic_numbers, CHIRAL.positions_angstrom)
    atoms.calc = Calculator(trapped, dispersion=False)
    assert atoms.get_forces() * units.Bohr / units.Hartree == pytest.approx(found.forces, abs=1e-8)


def test_a_method_s_terms_are_trained_with_and_stored(scan, tmp_path):
    dsad, short = Dsad.fit(scan), MORSE | {"training": MORSE["training"] | {"steps": 3}}
    samples = [Sample.build(one, RawCoordinates, dsad) for one in scan]
    with_trap = short | {"terms": [{"name": "own_physics:Trap", "stiffness": 0.5}]}
    plain, trapped = (Trainer(entry, dsad, samples) for entry in (short, with_trap))
    save_model(trapped.fit(), path := tmp_path / "trapped.safetensors")
    plain.fit()
    assert trapped.curve[0]["loss"] > plain.curve[0]["loss"] + 0.1
    with safe_open(path, "np") as file:
        assert json.loads(file.metadata()["sofdft_model"])["format_version"] == 3
    before, after = (one.predict(hydrogen(0.7)) for one in (trapped.model, load_model(path)))
    assert after.total_energy_hartree == pytest.approx(before.total_energy_hartree)


def test_coordinates_of_one_s_own(labels, dsad, tmp_path):
    entry = {"name": "own_physics:Stretched", "weight": 9.0}
    sample, plain = (
        Sample.build(labels[0], coordinates_named(name), dsad) for name in (entry, "no-natrep")
    )
    assert sample.system.guess[1::2] == pytest.approx(3 * plain.system.guess[1::2])
    recipe = method(entry, training={"steps": 150, "learning_rate": 1e-2})
    save_model(Trainer(recipe, dsad, [sample]).fit(), path := tmp_path / "stretched.safetensors")
    found = load_model(path).predict(WATER)
    assert found.electrons == pytest.approx(10)
    guess = replace(found, coefficients=dsad(WATER))
    assert l2_error(found, labels[0]) < l2_error(guess, labels[0]) / 2


def test_a_term_that_sums_over_the_whole_batch_is_refused():
    class Summed(Term):
        def surface(self, batch):
            return lambda x: (1e-3 * batch.integrals * x).sum()

    with pytest.raises(InputError, match="one energy for each molecule"):
        load_model().plus(Summed()).predict(WATER)
