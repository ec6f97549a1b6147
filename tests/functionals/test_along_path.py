import pytest
import torch

from sofdft.functionals.terms.along_path import AlongPath


@pytest.fixture
def counted():
    matrix, calls = torch.randn(30, 200, generator=torch.Generator().manual_seed(0)).double(), []

    def linear(point):
        calls.append(point)
        return matrix.to(point) @ point

    return matrix, linear, calls


def test_a_descent_needs_the_map_for_few_of_its_steps(counted):
    matrix, linear, calls = counted
    along, rates = AlongPath(1e-7), torch.logspace(-4, 0, 200).double()
    for step in range(1000):
        point = 100 + torch.exp(-rates * step)
        torch.testing.assert_close(along(linear, point), matrix @ point, rtol=0, atol=3e-5)
    assert len(calls) < 50


def test_points_on_no_path_are_mapped_as_well_even_after_a_divergence(counted):
    matrix, linear, _ = counted
    along = AlongPath(1e-7)
    points = torch.randn(150, 200, generator=torch.Generator().manual_seed(1)).double()
    points[70, 0], points[80] = torch.nan, 1e60
    for index, point in enumerate(points):
        image = along(linear, point)
        if index not in (70, 80):
            torch.testing.assert_close(image, matrix @ point, rtol=0, atol=1e-4)
