import pytest

from sofdft.functionals.coordinates import NaturalCoordinates
from sofdft.training.samples import Sample


@pytest.fixture(scope="session")
def samples(labels, dsad):
    return [Sample.build(label, NaturalCoordinates, dsad) for label in labels]
