"""The settings in which a method is not the published one."""

from collections.abc import Iterator, Mapping
from typing import Any

# Settings that change what is logged, not what is learned.
_BOOKKEEPING = {"training.reports", "training.validation_steps"}


def departures(method: Mapping[str, Any], paper: Mapping[str, Any]) -> Iterator[str]:
    """Yield each setting of a method that is not the published one."""
    for part, published in paper.items():
        for key, value in method[part].items():
            if f"{part}.{key}" in _BOOKKEEPING or (key in published and value == published[key]):
                continue
            original = published.get(key)
            if (part, key, original) == ("training", "steps", None):
                original = f"{published['epochs'] + published['tuning_epochs']} epochs"
            yield f"{part}.{key} = {_setting(value)} (paper: {_setting(original)})"


def _setting(value: object) -> str:
    return "none" if value is None else str(value)
