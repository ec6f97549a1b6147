import weakref
from collections import Counter

import numpy as np
import pytest

from sofdft.benchmark.datasets.mock_hosts import write_qmugs_archive
from sofdft.benchmark.datasets.qmugs import compound_of, conformer_id, conformer_name, read_archive
from sofdft.benchmark.datasets.qmugs_splits import draw_qmugs, read_test_ids, size_bin
from sofdft.errors import InputError
from sofdft.molecule.molecule import Molecule


def conformer(number, heavy_atoms):
    return Molecule(conformer_name(number), np.full(heavy_atoms, 6), np.zeros((heavy_atoms, 3)))


def ids(parts):
    return {split: [conformer_id(m.name) for m in part] for split, part in parts.items()}


@pytest.fixture
def published(embedded):
    return read_test_ids(embedded / "qmugs_test.txt")


def test_size_bins():
    expected = {9: None, 10: 0, 15: 0, 16: 1, 20: 1, 21: 2, 95: 16, 96: 17, 100: 17, 101: None}
    assert {size: size_bin(size) for size in expected} == expected


def test_published_test_set(published):
    assert len(published) == len(set(published)) == 850
    assert len(set(map(compound_of, published))) == 838
    assert published[:2] == [3022, 28845]


def test_a_bad_test_list_is_named(tmp_path):
    (tmp_path / "list.txt").write_text("# names\n\nCHEMBL1/conf_00\n3022\n")
    with pytest.raises(InputError, match=r"list\.txt: '3022' is not a QMugs name"):
        read_test_ids(tmp_path / "list.txt")


def test_bin_zero_is_split_by_compound_whatever_the_order():
    molecules = [conformer(number, 9 + compound_of(number) % 8) for number in range(3 * 400)]
    parts = ids(draw_qmugs(molecules, []))
    train, validation = (set(map(compound_of, parts[split])) for split in ("train", "validation"))
    assert (len(train), len(validation), len(parts["train"])) == (270, 30, 810)
    assert train | validation == {compound for compound in range(400) if 1 <= compound % 8 <= 6}
    assert parts["train"] != sorted(parts["train"])
    assert ids(draw_qmugs(reversed(molecules), [])) == parts
    assert set(ids(draw_qmugs(molecules, [], seed=1))["validation"]) != set(parts["validation"])


def test_every_prefix_of_the_test_set_is_spread_over_the_bins():
    molecules = [conformer(3 * index, 16 + index % 85) for index in range(170)]
    test = draw_qmugs(molecules, range(0, 3 * 170, 3))["test"]
    bins = [size_bin(molecule.heavy_atoms) for molecule in test]
    assert len(bins) == 170
    assert np.ptp(bins[:3]) > 8
    for length in range(1, 171):
        counts = Counter(bins[:length])
        assert np.ptp([counts[index] for index in range(1, 18)]) <= 1


def test_no_conformer_of_a_test_compound_is_trained_on():
    parts = ids(draw_qmugs([conformer(number, 12) for number in (3, 4, 5)], [4]))
    assert parts == {"train": [], "validation": [], "test": [4]}


def test_unused_conformers_are_not_held():
    alive = weakref.WeakSet()

    def stream():
        for number in range(100):
            alive.add(molecule := conformer(number, 30))
            assert len(alive) <= 3
            yield molecule

    assert ids(draw_qmugs(stream(), [7]))["test"] == [7]


def test_a_repeated_conformer_is_refused():
    with pytest.raises(InputError, match="CHEMBL1/conf_00 occurs twice"):
        draw_qmugs([conformer(3, 12)] * 2, [])


def test_the_stand_in_archive_fills_every_split(tmp_path, tiny_qm9, published):
    write_qmugs_archive(tmp_path / "a.tar.gz", tiny_qm9)
    parts = draw_qmugs(read_archive(tmp_path / "a.tar.gz"), published, training_sizes=(1, 4))
    assert [len(parts[split]) for split in ("train", "validation", "test")] == [9, 1, 2]
    assert {z for molecule in parts["train"] for z in molecule.atomic_numbers} == {1, 6, 7, 8}
