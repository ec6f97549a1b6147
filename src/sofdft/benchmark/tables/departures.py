"""The settings in which a method is not the published one."""

from collections.abc import Iterator, Mapping
from typing import Any

# Settings that change what is logged, not what is learned.
_BOOKKEEPING = {"training.reports", "training.validation_steps"}
# What the paper does in place of options that only we have.
_IMPLIED = {"training.optimiser": "adamw", "loss.norm": "euclidean"}


def departures(method: Mapping[str, Any], paper: Mapping[str, Any]) -> Iterator[str]:
    """Yield each setting of a method that is not the published one."""
    published = _IMPLIED | dict(pair for part in paper for pair in _settings(part, paper[part]))
    for key, value in (pair for part in paper for pair in _settings(part, method[part])):
        if key in _BOOKKEEPING or (key in published and value == published[key]):
            continue
        original = published.get(key)
        if (key, original) == ("training.steps", None):
            epochs = published["training.epochs"] + published["training.tuning_epochs"]
            original = f"{epochs} epochs"
        yield f"{key} = {_text(value)} (paper: {_text(original)})"


def _settings(place: str, entry: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield a part's settings by their dotted keys, and those of each term of a sum."""
    for key, value in entry.items():
        if key == "terms" and entry.get("name") == "sum":
            for number, term in enumerate(value):
                yield from _settings(f"{place}.terms.{number}", term)
        else:
            yield f"{place}.{key}", value


def _text(value: object) -> str:
    return "none" if value is None else str(value)
