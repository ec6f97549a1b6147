from collections import Counter

import pytest

from sofdft.errors import InputError
from sofdft.training.prefetch import Prefetched


class Counting(list):
    def __init__(self, *items):
        super().__init__(items)
        self.reads = Counter()

    def __getitem__(self, key):
        self.reads[key] += 1
        if (item := super().__getitem__(key)) is None:
            raise InputError("truncated")
        return item


def test_a_step_reads_each_of_its_samples_once_however_often_it_asks():
    samples, batches = Prefetched(stored := Counting(*"abcd")), [[0, 1, 0], [2, 1], [3]]
    seen = [[samples[key] for key in keys * 2] for keys in samples.along(batches, list)]
    assert list(map("".join, seen)) == ["abaaba", "cbcb", "dd"]
    assert stored.reads == {0: 1, 1: 2, 2: 1, 3: 1}


def test_an_error_comes_at_the_step_that_needs_the_sample():
    steps = Prefetched(Counting("a", None)).along([[0], [1]], list)
    assert next(steps) == [0]
    with pytest.raises(InputError, match="truncated"):
        next(steps)
