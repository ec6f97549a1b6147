"""Which shards a run has. A part is one split of one data set, as in "qm9/train"."""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from sofdft.benchmark.config.merging import SPLITS, Settings, is_external
from sofdft.benchmark.config.settings import ROOT
from sofdft.benchmark.config.trials import all_trials

# A shard's dataset, split, start and stop, as its file name spells them.
Place = Mapping[str, str]
Wildcards = Mapping[str, str]
# The most molecules to take of each part. One that is not named is taken whole.
Limits = Mapping[str, int]
_SCORED = ("validation", "test")

SHARD = "{dataset}/{split}/{start}-{stop}"
CATALOGUE = "<results>/molecules/{dataset}/{split}.xyz.gz"
LABELS = f"<results>/labels/{SHARD}.h5"
RUNS = f"<results>/runs/{{kind}}/{SHARD}.h5"
RECEIPTS = f"<results>/shipped/{SHARD}.done"
SAMPLES = f"<results>/samples/{{track}}/{{coordinates}}/{SHARD}.safetensors"
RUN_SAMPLES = SAMPLES.replace("{dataset}", "{kind}/{dataset}")
SMOOTHED_SAMPLES = SAMPLES.replace("{dataset}", "smoothed-{smoothing}/{dataset}")
DENSITIES = f"<results>/densities/{{method}}/{SHARD}.h5"
PREDICTIONS = f"<results>/predictions/{{method}}/{SHARD}.jsonl"
TIMED = "<results>/densities/{method}/{dataset}/{split}.timed.h5"


def folder_of(coordinates: str | Settings) -> str:
    """Name the samples of some coordinates. A class of the user's own goes by its arguments too."""
    if isinstance(coordinates, str):
        return coordinates
    digest = hashlib.sha256(json.dumps(coordinates, sort_keys=True).encode()).hexdigest()
    return f"{coordinates['name'].partition(':')[2]}-{digest[:8]}"


@dataclass(frozen=True, eq=False)
class Layout:
    """The shards that follow from a run's settings.

    Attributes:
        count: Gives the molecules of a data set and split whose size is set to "all".
    """

    settings: Settings
    count: Callable[[str, str], int]

    @cached_property
    def methods(self) -> dict[str, Settings]:
        """Those of the settings, and the models of the studies."""
        return self.settings["methods"] | all_trials(self.settings)

    @property
    def parts(self) -> list[str]:
        return [f"{dataset}/{split}" for dataset in self.settings["datasets"] for split in SPLITS]

    def with_source(self, *sources: str) -> list[str]:
        return [
            name
            for name, dataset in self.settings["datasets"].items()
            if dataset["source"] in sources
        ]

    def files(
        self, pattern: str, parts: Iterable[str], limits: Limits | None = None, **more: Any
    ) -> list[str]:
        """Fill a pattern with each of the ``places``, and with ``more`` wildcards."""
        return [pattern.format(**place, **more) for place in self.places(parts, limits)]

    def of_job(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        """Give the shards of a job's own part, as far as its method or else Table 1 takes them."""
        return lambda w: [
            pattern.format(**place, method=w.get("method"))
            for place in self.taken(w.get("method"), [f"{w['dataset']}/{w['split']}"])
        ]

    def size(self, dataset: str, split: str) -> int:
        wanted = self.settings["datasets"][dataset][split]
        return self.count(dataset, split) if wanted == "all" else wanted

    def spans(self, count: int, step: int | None = None) -> list[Place]:
        """A shard is named by its range, so a larger set reuses the shards of a smaller one."""
        step = step or self.settings["labels"]["shard_size"]
        return [
            {"start": f"{start:06d}", "stop": f"{min(start + step, count):06d}"}
            for start in range(0, count, step)
        ]

    def places(self, parts: Iterable[str], limits: Limits | None = None) -> list[Place]:
        """Give each shard of some parts, of which ``limits`` may cut some short."""
        found: list[Place] = []
        for part in parts:
            dataset, split = part.split("/")
            count = min(self.size(dataset, split), (limits or {}).get(part, math.inf))
            step = self.settings["datasets"][dataset].get("test_shard_size")
            spans = self.spans(int(count), step if split == "test" else None)
            found += [{"dataset": dataset, "split": split, **span} for span in spans]
        return found

    @property
    def label_set(self) -> Path | None:
        """The folder of precomputed labels, or None if this run computes its own."""
        labels = self.settings["labels"]
        if labels["precomputed"] is None or labels["solver"] != "fast":
            return None
        return ROOT / labels["precomputed"]

    def all_shipped(self, part: Place) -> list[tuple[int, int, Path]]:
        """Give the start, stop and path of each precomputed file of a data set's split."""
        source = self.settings["datasets"].get(part["dataset"], {}).get("source")
        if self.label_set is None or source in ("structures25", "files"):
            return []
        paths = sorted((self.label_set / part["dataset"] / part["split"]).glob("[0-9]*-[0-9]*.h5"))
        spans = (map(int, path.stem.split("-")) for path in paths)
        return [(start, stop, path) for (start, stop), path in zip(spans, paths, strict=True)]

    def shipped(self, place: Place) -> list[Path]:
        """Give the precomputed files that cover a shard, or none if they leave a gap in it."""
        found, reached = list[Path](), int(place["start"])
        for start, stop, path in self.all_shipped(place):
            if start <= reached < min(stop, int(place["stop"])):
                found, reached = [*found, path], stop
        return found if reached >= int(place["stop"]) else []

    @property
    def shared_scf(self) -> list[str]:
        """The parts whose SCFs are shared. Published labels need none."""
        computed = set(self.settings["datasets"]) - set(self.with_source("structures25"))
        parts = self.settings["labels"]["shared_scf"]
        return [part for part in parts if part.split("/")[0] in computed]

    def is_external(self, method: str) -> bool:
        return is_external(self.methods[method])

    @cached_property
    def coordinates(self) -> dict[str, Any]:
        """The entries of all methods' coordinates, by the names of their samples' folders."""
        entries = (method.get("coordinates", "raw") for method in self.methods.values())
        return {folder_of(entry): entry for entry in entries}

    def track_of(self, method: str) -> Mapping[str, Any]:
        return self.settings["tracks"][self.methods[method]["track"]]

    def run_kind(self, method: str) -> str | None:
        """The kind of SCF run that a method learns from, or None if ground states are enough."""
        sampler = self.methods[method]["sampler"]
        return sampler.get("run", "perturbed") if sampler["name"] == "scf_rows" else None

    def taken(self, method: str | None, parts: Iterable[str]) -> list[Place]:
        """Give the shards that a method, or else all of Table 1, takes of some parts."""
        limits = self.methods[method]["molecules"] if method else self.in_table
        return self.places(parts, limits)

    def guessed_from(self, track: str) -> list[Place]:
        """Give the shards that a track's dSAD is averaged over."""
        entry = self.settings["tracks"][track]
        return self.places(entry["guess"], entry["molecules"])

    @cached_property
    def in_table(self) -> Limits:
        """How much of each part the rows of Table 1 rest on."""
        takes: dict[str, list[float]] = defaultdict(list)
        for name, method in self.settings["methods"].items():
            if method["in_table"]:
                track = self.track_of(name)
                scored = [f"{dataset}/{split}" for dataset in track["score"] for split in _SCORED]
                for part in track["train"] + track["validation"] + scored:
                    takes[part].append(method["molecules"].get(part, math.inf))
                for part in track["guess"]:
                    takes[part].append(track["molecules"].get(part, math.inf))
        return {
            part: int(max(counts)) for part, counts in takes.items() if 0 < max(counts) < math.inf
        }
