"""The models that the studies train: one for each variant, training size and seed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sofdft.benchmark.config.merging import merged
from sofdft.errors import InputError

STUDIES = ("direct", "training", "guarantee", "scaling", "energy", "momentum", "learning")
TRAINING = "qm9/train"


@dataclass(frozen=True)
class Trial:
    """One model of a study. Studies that want the same one share it."""

    variant: str
    method: dict[str, Any]

    @property
    def name(self) -> str:
        """No method of the table can have it, because of its dots."""
        if self.method.get("pretrained"):
            return f"study.{self.variant}"
        return f"study.{self.variant}.{self.method['molecules'][TRAINING]}.{self.method['seed']}"


def variant(settings: Mapping[str, Any], name: str) -> dict[str, Any]:
    """Give a variant as a whole method."""
    studies = settings["studies"]
    if name not in studies["variants"]:
        raise InputError(f"studies: {name!r} is not in studies.variants")
    changes = dict(studies["variants"][name])
    if (base := changes.pop("base", None)) not in (None, *studies["bases"]):
        raise InputError(f"studies.variants.{name}.base: {base!r} is not in studies.bases")
    method = studies["bases"].get(base, {})
    fixed = {"track": "qm9", "in_table": False, "molecules": studies["molecules"]}
    return merged(method, changes, kin=True) | fixed


def trials(settings: Mapping[str, Any], study: str) -> list[Trial]:
    """Give a study's models. That of scaling has none, as its times do not depend on weights."""
    studies, found = settings["studies"], list[Trial]()
    if study == "scaling" or "qm9" not in settings["datasets"]:
        return found
    whole, usual = settings["datasets"]["qm9"]["train"], studies["molecules"][TRAINING]
    wanted = studies[study].get("training_sizes", [usual])
    sizes = sorted({size if whole == "all" else min(size, whole) for size in wanted})
    seeds = studies[study].get("seeds", studies["seeds"])
    for name in studies[study]["variants"]:
        method = variant(settings, name)
        if method.get("pretrained"):
            found.append(Trial(name, method))
            continue
        for size in sizes:
            for seed in range(settings["seed"], settings["seed"] + seeds):
                own = {"molecules": method["molecules"] | {TRAINING: size}, "seed": seed}
                found.append(Trial(name, method | own))
    return found


def scored_on(settings: Mapping[str, Any], study: str) -> list[str]:
    """Give the data sets whose test molecules a study uses. Only one goes beyond QM9."""
    large = [name for name in ("druglike", "qmugs") if name in settings["datasets"]]
    return ["qm9", *large[:1]] if study == "direct" else ["qm9"]


def all_trials(settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Give every study's models as methods, by name."""
    return {trial.name: trial.method for study in STUDIES for trial in trials(settings, study)}
