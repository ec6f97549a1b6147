from dataclasses import replace

from sofdft.benchmark.stages.samples import encode, fit_dsad
from sofdft.density.store import write_densities
from sofdft.molecule.surroundings import Surroundings
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import label
from sofdft.training.sample_store import SampleStore
from support import H2, molecule


def test_training_names_the_labels_that_it_leaves_out(tmp_path, capsys):
    chloride = molecule("hydrogen chloride", (17, 0, 0, 0), (1, 0, 0, 1.28))
    good, other = (label(one, FastSolver(), 10**9) for one in (H2, chloride))
    records = [
        good,
        replace(good, surroundings=Surroundings.of([0, 0, 0.01])),
        replace(good, molecule=replace(H2, name="anion", charge=-2)),
        replace(other, molecule=replace(chloride, name="metal")).having(gap_hartree=0.001),
    ]
    write_densities(labels := tmp_path / "labels.h5", records, {})
    fit_dsad([labels], guess := tmp_path / "guess.json")
    write_densities(labels, [*records, other], {})
    encode(labels, guess, "raw", shard := tmp_path / "shard.safetensors")
    (sample,) = SampleStore.of([shard])
    assert sample.system.molecule.name == H2.name and len(sample.responses.pairs) == 1
    encode(labels, guess, "local", shard)
    said = capsys.readouterr().err
    for words in "anion (H2): it is an ion", "metal (ClH): it has no gap", "model held Cl":
        assert words in said
