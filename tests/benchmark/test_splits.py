from dataclasses import replace

import pytest
from sklearn.model_selection import train_test_split

from sofdft.benchmark.datasets.splits import draw_qm9, published_qm9_splits
from sofdft.errors import InputError


def names(draw):
    return {split: [molecule.name for molecule in part] for split, part in draw.items()}


def test_the_published_split_is_scikit_learns():
    train, rest = train_test_split(list(range(1, 133_886)), test_size=0.2, random_state=8)
    validation, test = train_test_split(rest, test_size=0.5, random_state=8)
    splits = {split: ids.tolist() for split, ids in published_qm9_splits().items()}
    assert splits == {"train": train, "validation": validation, "test": test}
    assert [len(ids) for ids in splits.values()] == [107_108, 13_388, 13_389]


def test_the_embedded_file_is_in_drawn_order(embedded_qm9):
    stored = [molecule.name for molecule in embedded_qm9]
    assert names(draw_qm9(reversed(embedded_qm9))) == {
        "train": stored[:16_000],
        "validation": stored[16_000:16_400],
        "test": stored[16_400:],
    }
    assert len(stored) == 17_000


def test_the_order_depends_on_the_seed_but_not_on_the_other_molecules(embedded_qm9):
    whole = names(draw_qm9(embedded_qm9, seed=1))["train"]
    part = names(draw_qm9(embedded_qm9[::3], seed=1))["train"]
    at_hand = set(part)
    assert part == [name for name in whole if name in at_hand]
    assert whole != names(draw_qm9(embedded_qm9, seed=0))["train"]


def test_the_tiny_set_trains_on_every_element_that_it_tests(tiny_qm9):
    draw = draw_qm9(tiny_qm9)
    assert [len(part) for part in draw.values()] == [8, 2, 2]
    assert {z for m in draw["train"] for z in m.atomic_numbers} == {
        z for m in tiny_qm9 for z in m.atomic_numbers
    }


def test_foreign_and_repeated_molecules_are_refused(tiny_qm9):
    with pytest.raises(InputError, match="not a QM9 name"):
        draw_qm9([replace(tiny_qm9[0], name="dsgdb9nsd_133886")])
    with pytest.raises(InputError, match="occurs twice"):
        draw_qm9(tiny_qm9 * 2)
