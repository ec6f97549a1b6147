"""The calculator does what ASE expects of any."""

import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule

from sofdft import Calculator, InputError, load_model
from support import CASES, made

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")
ION = [[0.0, 0.0, 2.5]], [1.0]


@pytest.fixture(scope="module")
def model():
    return load_model("strong")


def energy(atoms, calculator):
    atoms.calc = calculator
    return atoms.get_potential_energy()


@pytest.mark.parametrize(
    "change", [{"point_charges": ION}, {"field": [0, 0, 0.01]}, {"dispersion": False}]
)
def test_set_takes_effect(model, change):
    before = energy(water := molecule("H2O"), calculator := Calculator(model))
    assert calculator.set(**change).keys() == change.keys()
    after = water.get_potential_energy()
    assert after == pytest.approx(energy(water, Calculator(model, **change)), abs=1e-4)
    assert abs(after - before) > 5e-3 and not calculator.set(**change)


@pytest.mark.filterwarnings("ignore::sofdft.InputWarning")
def test_set_gives_a_charge(model):
    quinone, calculator = ase.io.read(CASES / "quinone.xyz"), Calculator(model)
    calculator.set(charge=-2)
    ion = energy(quinone, calculator)
    assert calculator.density.molecule.charge == -2
    quinone.info["charge"] = -2
    assert ion == pytest.approx(energy(quinone, Calculator(model)))


def test_a_wrong_setting_raises_and_changes_nothing(model):
    calculator = Calculator(model)
    for wrong in {"xc": "B3LYP"}, {"charge": 0.5, "dispersion": False}, {"field": [1, 2]}:
        with pytest.raises(InputError):
            calculator.set(**wrong)
    assert calculator.parameters["dispersion"] and calculator.parameters["field"] is None


def test_it_can_be_stored_and_made_again(tmp_path):
    before = energy(water := molecule("H2O"), Calculator(point_charges=ION))
    ase.io.write(path := tmp_path / "a.traj", water)
    assert ase.io.read(path).get_potential_energy() == before
    assert energy(water, Calculator(**water.calc.todict())) == pytest.approx(before)


def test_no_properties_need_be_named(model):
    (calculator := Calculator(model)).calculate(molecule("H2O"), properties=None)
    assert calculator.results["forces"].shape == (3, 3)


def test_another_molecules_results_do_not_give_the_charge(model):
    corners = 0.87 * np.array([(0, 0, 0), (1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])
    sulfate = Atoms("SO4", corners, info={"charge": -2}, calculator=Calculator(model))
    sulfate.get_charges()
    (quinone := ase.io.read(CASES / "quinone.xyz")).calc = sulfate.calc
    assert model.predict(quinone).molecule.charge == 0
    quinone.get_potential_energy()
    assert quinone.calc.density.molecule.charge == 0


def test_atoms_that_move_into_each_other_are_named(model):
    energy(water := molecule("H2O"), Calculator(model))
    with pytest.raises(InputError, match="atoms 1 and 2 coincide or overlap"):
        while True:
            water.positions[1] += (water.positions[0] - water.positions[1]) * 0.4
            water.get_potential_energy()


def test_another_isomer_of_the_same_atoms_is_checked(model):
    ethane = made("CC")
    atoms = Atoms(ethane.atomic_numbers, ethane.positions_angstrom)
    energy(atoms, Calculator(model))
    atoms.positions[[1, 5, 6, 7]] += 3 * (atoms.positions[1] - atoms.positions[0])
    with pytest.raises(InputError, match="unpaired electrons"):
        atoms.get_potential_energy()
