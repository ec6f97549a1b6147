import pytest

from sofdft.benchmark.config.merging import fewest, with_likes
from sofdft.errors import InputError

OURS = {"title": "ours", "track": "qm9", "functional": {"name": "equivariant", "width": 8}}


def test_a_method_takes_all_but_the_title_from_the_one_that_it_is_like():
    methods = {"a": OURS, "b": {"like": "a", "functional": {"name": "strong"}}, "c": {"like": "b"}}
    expected = {"track": "qm9", "functional": {"name": "strong", "width": 8}}
    assert with_likes(methods, {}) == {"a": OURS, "b": expected, "c": expected}


def test_it_outlives_a_presets_method_that_is_switched_off():
    found = with_likes({"a": None, "b": {"like": "a"}}, {"a": OURS})
    assert (found["a"], found["b"]["track"]) == (None, "qm9")


@pytest.mark.parametrize(
    ("other", "message"), [("typo", "methods.b.like: 'typo' is not in"), ("a", "leads back")]
)
def test_a_method_that_is_like_nothing_is_named(other, message):
    with pytest.raises(InputError, match=message):
        with_likes({"a": {"like": "b"}, "b": {"like": other}}, {})


def test_two_limits_are_both_kept():
    assert fewest({"a": 5, "b": 1, "c": 7}, {"a": 2, "b": 3, "d": 0}) == {
        "a": 2,
        "b": 1,
        "c": 7,
        "d": 0,
    }
