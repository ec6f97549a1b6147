import numpy as np
import pytest

from sofdft.benchmark.plan.recovery import is_truncated
from sofdft.functionals.coordinates import RawCoordinates
from sofdft.training.sample_store import write_samples
from sofdft.training.samples import Sample
from support import ROOT


@pytest.mark.parametrize("name", ["labels.h5", "runs.h5", "model.safetensors", "samples", "none"])
def test_a_file_is_whole_only_with_its_last_byte(name, labels, dsad, tmp_path):
    source = ROOT / "tests/release/v1" / name
    if not source.suffix:
        samples = [Sample.build(label, RawCoordinates, dsad) for label in labels[:2]]
        write_samples(source := tmp_path / "all.safetensors", samples * (name == "samples"))
    content, cut = source.read_bytes(), tmp_path / f"cut{source.suffix}"
    assert not is_truncated(source)
    for size in 0, 7, 8, 50, len(content) - 1, *np.random.default_rng(0).choice(len(content), 20):
        cut.write_bytes(content[:size])
        assert is_truncated(cut), size
