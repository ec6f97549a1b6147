"""The strong surrogate, whose minimum is the Kohn-Sham energy."""

from dataclasses import replace

import numpy as np
import pytest

from sofdft import InputError
from sofdft.formats.catalogue import write_xyz
from sofdft.functionals.batch import Batch
from sofdft.functionals.coordinates import RawCoordinates
from sofdft.model.model_file import save_model
from sofdft.training.sample_store import SampleStore, write_samples
from sofdft.training.samples import Sample
from sofdft.training.trainer import Trainer
from support import CHIRAL, WATER, joined, moved, ours, random_rotation, sofdft, systems

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")


def strong(**changes):
    recipe = ours("equivariant", functional={"name": "strong"}, **changes)
    return recipe | {"loss": {"name": "sum", "terms": [recipe["loss"], {"name": "total_energy"}]}}


@pytest.fixture(scope="module")
def taught(labels):
    """Water twice, with energies that no sum over elements can give."""
    other = replace(labels[0], molecule=moved(WATER, 1.05 * np.eye(3)))
    return [*labels, other.having(total_energy_hartree=labels[0].total_energy_hartree + 0.02)]


@pytest.fixture(scope="module")
def model(taught, dsad, tmp_path_factory):
    path = tmp_path_factory.mktemp("strong") / "samples"
    write_samples(path, [Sample.build(label, RawCoordinates, dsad) for label in taught])
    return Trainer(strong(training={"steps": 200}), dsad, SampleStore.of([path])).fit()


def test_the_minimum_is_the_labels_energy(model, taught):
    for label in taught:
        density = model.predict(label.molecule)
        assert density.converged
        assert density.total_energy_hartree == pytest.approx(label.total_energy_hartree, abs=2e-3)
        surface = model.functional.surface(batch := Batch(systems(model, label.molecule)))
        assert density.total_energy_hartree == pytest.approx(surface.minimum.item(), abs=1e-8)
        assert surface(batch.guess).item() > density.total_energy_hartree


def test_the_energy_is_invariant_and_adds_up_over_distant_molecules(model):
    turned = moved(CHIRAL, -random_rotation(0), 30.0, order=slice(None, None, -1))
    chiral, image, water, both = (
        density.total_energy_hartree
        for density in model.optimise([CHIRAL, turned, WATER, joined(turned, WATER)], 4)
    )
    assert (image, both) == pytest.approx((chiral, chiral + water), abs=1e-8)


def test_predict_reports_it(model, labels, tmp_path):
    save_model(model, path := tmp_path / "strong.safetensors")
    write_xyz(tmp_path / "water.xyz", [WATER])
    heading, row = sofdft("predict", tmp_path / "water.xyz", "--model", path).stdout.splitlines()
    printed = dict(zip(heading.split("\t"), row.split("\t"), strict=True))["total_energy_hartree"]
    assert float(printed) == pytest.approx(labels[0].total_energy_hartree, abs=2e-3)


def test_it_needs_energies_and_they_need_it(labels, dsad):
    samples = [Sample.build(labels[0], RawCoordinates, dsad)]
    with pytest.raises(InputError, match="needs labels with total_energy_hartree"):
        Trainer(strong(), dsad, [replace(samples[0], energy=np.nan)])
    with pytest.raises(InputError, match="gives no energy: Equivariant does not support"):
        Trainer(strong() | {"functional": ours("equivariant")["functional"]}, dsad, samples).fit()
