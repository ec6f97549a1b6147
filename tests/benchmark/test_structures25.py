import numpy as np
import pytest

from sofdft.benchmark.datasets.structures25 import import_labels, import_runs
from sofdft.density.matching import References
from sofdft.density.store import read_densities, write_densities
from sofdft.errors import InputError
from sofdft.reference.label import DEFINITION
from sofdft.reference.run_store import read_runs
from structures25_layout import write_data_set, write_label, write_run


@pytest.fixture
def listing(tmp_path, labels):
    return write_data_set(tmp_path / "QM9_perturbed_fock", train=labels, val=labels[:1])


def test_ground_states_come_through_and_mix_with_our_labels(listing, labels, tmp_path):
    import_labels(listing, "train", 0, 3, first := tmp_path / "a.h5")
    import_labels(listing, "train", 3, 4, second := tmp_path / "b.h5")
    write_densities(ours := tmp_path / "ours.h5", [], DEFINITION)
    imported = References(read_densities(first, second, ours).densities)
    for number, label in enumerate(labels, start=1):
        found = imported.find(label.molecule)
        assert found.molecule.name == f"QM9_perturbed_fock/{number:07d}"
        assert np.array_equal(found.coefficients, label.coefficients)
        assert found.total_energy_hartree == label.total_energy_hartree


def test_a_bad_file_costs_only_itself(listing, labels, tmp_path):
    missing, cut, reordered, _ = sorted(listing.parent.glob("labels/*"))[:4]
    missing.unlink()
    cut.write_bytes(cut.read_bytes()[:500])
    write_label(reordered, labels[2], order=slice(None, None, -1))
    import_labels(listing, "train", 0, 4, output := tmp_path / "a.h5")
    shard = read_densities(output)
    reasons = sorted(failure.reason for failure in shard.failures)
    assert [reason.partition(": ")[0] for reason in reasons] == [
        *map(str, (missing, cut, reordered))
    ]
    assert "another order" in reasons[2]
    assert len(shard.densities) == 1


@pytest.mark.parametrize(("split", "message"), [("validation", "lists 1"), ("test", "no list")])
def test_a_split_that_is_too_short_or_missing_is_an_error(listing, tmp_path, split, message):
    with pytest.raises(InputError, match=f"split.yaml: .*{message}"):
        import_labels(listing, split, 0, 2, tmp_path / "a.h5")


def test_perturbed_runs_come_through_and_others_are_refused(perturbed, ordinary, tmp_path):
    listing = write_data_set(tmp_path / "QM9", write_run, train=[perturbed[0], ordinary[0]])
    import_runs(listing, "train", 0, 2, output := tmp_path / "runs.h5")
    refused, run = sorted(read_runs(output), key=lambda record: type(record).__name__)
    assert "too few for a perturbed run" in refused.reason
    np.testing.assert_array_equal(run.training_rows, perturbed[0].training_rows)
    for ours, read in (
        (perturbed[0].energies, run.energies),
        (perturbed[0].gradients, run.gradients),
    ):
        for term, rows in ours.items():
            np.testing.assert_equal(read[term][1:], rows[1:])
            assert np.isnan(read[term][0]).all()
