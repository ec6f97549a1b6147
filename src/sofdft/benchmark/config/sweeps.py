"""One entry of ``methods`` as several models: one for each value of a setting, and each seed."""

import re
from collections.abc import Iterator
from functools import reduce
from itertools import product
from typing import Any

from sofdft.benchmark.config.merging import Settings, is_trained, merged
from sofdft.errors import InputError

_SEED = ".seed-"


def row_of(name: str) -> str:
    """Give the row of the table that a model belongs to. It bears its first seed's name."""
    return name.partition(_SEED)[0]


def expanded(name: str, method: Settings, run_seed: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the models of an entry by their names, which have dots as no entry's has."""
    base = {key: value for key, value in method.items() if key not in ("sweep", "seeds")}
    sweep, seeds = method.get("sweep", {}), method.get("seeds") if is_trained(method) else None
    if isinstance(seeds, int):
        seeds = range(first := method.get("seed", run_seed), first + seeds)
    if seeds and len(set(seeds)) < len(seeds):
        raise InputError(f"methods.{name}.seeds: one is listed twice")
    if {"seed", "seeds", "sweep"} & sweep.keys():
        raise InputError(f"methods.{name}.sweep: list several seeds under seeds")
    taken = set[str]()
    for values in product(*sweep.values()):
        row, entry, words = name, base, [method.get("title", name)]
        for path, value in zip(sweep, values, strict=True):
            keys = path.split(".")
            change = reduce(lambda inner, key: {key: inner}, reversed(keys), value)
            entry = merged(entry, change, kin=True)
            row += f".{keys[-1]}-{re.sub(r'[^A-Za-z0-9.-]+', '_', str(value)).strip('_')}"
            words.append(f"{keys[-1]} = {value}")
        if row in taken:
            raise InputError(f"methods.{name}.sweep: two combinations would both be called {row}")
        taken.add(row)
        entry = entry | ({"title": ", ".join(words)} if sweep else {})
        yield row, entry | ({"seed": seeds[0]} if seeds else {})
        yield from ((f"{row}{_SEED}{s}", entry | {"seed": s}) for s in (seeds or ())[1:])
