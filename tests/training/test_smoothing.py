import numpy as np
import pytest
import scipy.linalg

from sofdft.density import integrals
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.functionals.coordinates import Coordinates
from sofdft.training.samples import Sample
from sofdft.training.smoothing import smoothed


@pytest.mark.parametrize("epsilon", [1e-4, 3e-3])
def test_it_is_the_least_squares_solution_at_the_labels_electron_count(labels, dsad, epsilon):
    label = labels[3]
    free = scipy.linalg.null_space(dsad.basis.integrals(label.molecule.atomic_numbers)[None])
    root = np.linalg.cholesky(integrals.overlap(label.molecule, dsad.basis)).T
    towards_guess = epsilon**0.5 * (dsad(label.molecule) - label.coefficients)
    matrix = np.vstack([root @ free, epsilon**0.5 * free])
    shift = free @ np.linalg.lstsq(matrix, np.append(0 * towards_guess, towards_guess))[0]
    found = smoothed(label.molecule, label.coefficients, dsad, epsilon)
    np.testing.assert_allclose(found, label.coefficients + shift, atol=1e-9)


def test_a_smoothed_sample_is_nearer_to_dsad_and_hardly_another_density(labels, dsad):
    label = labels[3]
    plain, smooth = (Sample.build(label, Coordinates, dsad, smoothing=e) for e in (0, 1e-3))
    decoded = Coordinates(label.molecule, dsad.basis).decode(smooth.target)
    assert 1e-4 < l2_error(Density(label.molecule, decoded), label) < 5e-3
    assert smooth.distance(smooth.system.guess) < 0.9 * plain.distance(plain.system.guess)
