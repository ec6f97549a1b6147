"""Cube files as other programs and Bader analysis need them."""

from dataclasses import replace
from itertools import product

import ase.io
import numpy as np
import pytest
from ase.io.cube import read_cube
from ase.units import Bohr

from sofdft import load_model
from support import H2, WATER, molecule

FORMIC_ACID = molecule(
    "formic acid",
    *((6, 0, 0.42, 0), (8, 1.16, 0.11, 0), (8, -1.03, -0.44, 0)),
    *((1, -0.38, 1.45, 0), (1, -0.65, -1.34, 0)),
)


@pytest.fixture(scope="module")
def predicted():
    """The model's hydrogen has a percent of its electrons in negative regions."""
    return dict(
        zip(
            ("acid", "H2", "water"),
            load_model("equivariant").stream([FORMIC_ACID, H2, WATER]),
            strict=True,
        )
    )


def written(density, path, *options, **named):
    density.write_cube(path, *options, **named)
    with path.open() as file:
        return read_cube(file)


@pytest.mark.parametrize("name", ["887", "Geometry 1", "CDF 2", "from GAMESS", "castep2cube"])
def test_no_name_changes_what_a_cube_is_taken_for(predicted, tmp_path, name):
    density = replace(predicted["water"], molecule=replace(WATER, name=name))
    density.write_cube(path := tmp_path / "a.cube", 1.0)
    assert ase.io.read(path).positions == pytest.approx(WATER.positions_angstrom, abs=1e-5)
    assert path.read_text().startswith("Electron density of H2O")


@pytest.mark.parametrize("which", ["acid", "H2"])
@pytest.mark.parametrize(("spacing", "averages"), [(0.2, False), (0.2, True), (2.0, True)])
def test_no_voxel_is_negative_and_the_sum_is_stated(predicted, tmp_path, which, spacing, averages):
    density, path = predicted[which], tmp_path / "a.cube"
    values = written(density, path, spacing, averages)["data"]
    total, electrons = values.sum() * spacing**3, density.molecule.electrons
    assert values.min() >= 0
    assert f"sum to {total:.3f} of {electrons} electrons" in path.read_text().splitlines()[1]
    assert (total == pytest.approx(electrons, rel=1e-3)) == averages


def test_averages_are_those_of_a_quadrature_in_each_voxel(predicted, tmp_path):
    density, spacing = predicted["acid"], 0.5
    cube = written(density, tmp_path / "a.cube", spacing, averages=True)
    chosen = np.argwhere((cube["data"] > 1e-3) & (cube["data"] < 0.3))[::40]
    centres = (cube["origin"] + chosen @ cube["spacing"]) / Bohr
    nodes, weights = (np.array([*product(a, a, a)]) for a in np.polynomial.legendre.leggauss(5))
    means = density.values(centres[:, None] + nodes * spacing / 2, "bohr") @ weights.prod(1) / 8
    assert cube["data"][tuple(chosen.T)] == pytest.approx(means, rel=2e-4)
