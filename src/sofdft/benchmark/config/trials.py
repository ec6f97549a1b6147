"""The models of the studies, one for each variant, training size and seed, and of the pilot."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from sofdft.benchmark.config.merging import PARTS, Settings, fewest, is_trained, merged
from sofdft.benchmark.config.sweeps import row_of
from sofdft.errors import InputError

STUDIES = ("direct", "training", "guarantee", "scaling", "energy", "momentum", "learning")
TRAINING = "qm9/train"
_MOST_TRAINING = 107_108
_OF_THE_STUDY = ("base", "like", "training_sizes", "seeds")  # a variant's keys that no method has


@dataclass(frozen=True)
class Trial:
    """One model of a study or of the pilot. Studies that want the same one share it.

    Attributes:
        name: It has dots, so that no method can have it, unless it is that method's own model.
    """

    variant: str
    method: dict[str, Any]
    name: str


def variant(settings: Settings, name: str) -> dict[str, Any]:
    """Give a variant as a whole method."""
    studies = settings["studies"]
    if name not in studies["variants"]:
        raise InputError(f"studies: {name!r} is not in studies.variants")
    entry = studies["variants"][name]
    if (base := entry.get("base")) not in (None, *studies["bases"]):
        raise InputError(f"studies.variants.{name}.base: {base!r} is not in studies.bases")
    if (like := entry.get("like")) not in (None, *settings["methods"]):
        raise InputError(f"studies.variants.{name}.like: {like!r} is not in methods")
    changes = {key: value for key, value in entry.items() if key not in _OF_THE_STUDY}
    start = settings["methods"][like] if like else studies["bases"].get(base, {})
    method = merged(start, changes, kin=True)
    molecules = fewest(studies["molecules"], method.get("molecules", {}))
    return method | {"track": "qm9", "in_table": False, "molecules": molecules}


def trials(settings: Settings, study: str) -> list[Trial]:
    """Give a study's models. That of scaling has none, as its times do not depend on weights."""
    if study == "scaling" or "qm9" not in settings["datasets"]:
        return []
    names = settings["studies"][study]["variants"]
    return [trial for name in names for trial in _of_variant(settings, study, name)]


def _of_variant(settings: Settings, study: str, name: str) -> Iterator[Trial]:
    studies, method = settings["studies"], variant(settings, name)
    if method.get("pretrained"):
        yield Trial(name, method, f"study.{name}")
        return
    options = {"seeds": studies["seeds"], "training_sizes": [studies["molecules"][TRAINING]]}
    options |= studies[study] | studies["variants"][name]
    row = settings["methods"].get(options.get("like"))
    same = row and all(row[key] == method[key] for key in ("coordinates", "track", *PARTS))
    first = settings["seed"]
    for size in sorted({min(size, _whole(settings)) for size in options["training_sizes"]}):
        for seed in range(first, first + options["seeds"]):
            sized = method | {"molecules": method["molecules"] | {TRAINING: size}, "seed": seed}
            shared = same and (size, seed) == (_taken(settings, row), row.get("seed", first))
            yield Trial(name, sized, options["like"] if shared else f"study.{name}.{size}.{seed}")


def _whole(settings: Settings) -> int:
    size = settings["datasets"]["qm9"]["train"]
    return _MOST_TRAINING if size == "all" else size


def _taken(settings: Settings, method: Settings) -> int:
    return min(_whole(settings), method["molecules"].get(TRAINING, _MOST_TRAINING))


def pilots(settings: Settings) -> list[Trial]:
    """Give a twin of each method that is trained for a row on QM9, on the pilot's molecules.

    It sees each molecule as often as its method does, so steps that are set shrink with the labels.
    """
    found = []
    for name, method in settings["methods"].items() if settings["pilot"] else ():
        scored = method["in_table"] and "qm9" in settings["tracks"][method["track"]]["score"]
        if scored and is_trained(method) and row_of(name) == name:
            limits = settings["tracks"][track := settings["pilot"]["track"]]["molecules"]
            twin = method | {"track": track, "in_table": False, "calibrate": False}
            twin["molecules"] = fewest(method["molecules"], limits) | {
                part: most for part, most in limits.items() if part != TRAINING
            }
            if steps := method["training"]["steps"]:
                share = _taken(settings, twin) / _taken(settings, method)
                twin["training"] = method["training"] | {"steps": math.ceil(share * steps)}
            found.append(Trial(name, twin, f"pilot.{name}"))
    return found


def scored_on(settings: Mapping[str, Any], study: str) -> list[str]:
    """Give the data sets whose test molecules a study uses. Only one goes beyond QM9."""
    large = [name for name in ("druglike", "qmugs") if name in settings["datasets"]]
    return ["qm9", *large[:1]] if study == "direct" else ["qm9"]


def all_trials(settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Give the models of all studies and of the pilot as methods, by name."""
    every = [*pilots(settings), *(trial for study in STUDIES for trial in trials(settings, study))]
    return {trial.name: trial.method for trial in every if trial.name not in settings["methods"]}
