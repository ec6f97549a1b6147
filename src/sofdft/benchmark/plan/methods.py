"""What each method is trained from, and where its model lies."""

import json
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from sofdft.benchmark.config.merging import PARTS, Settings, is_trained, names_in
from sofdft.benchmark.config.own_classes import module_file
from sofdft.benchmark.plan.layout import (
    LABELS,
    RUN_SAMPLES,
    RUNS,
    SAMPLES,
    SMOOTHED_SAMPLES,
    Layout,
    Wildcards,
    folder_of,
)
from sofdft.errors import InputError
from sofdft.model.bundled import bundled_files

MODEL = "<results>/models/{method}/model.safetensors"
RECORD = "<results>/models/{method}/record.json"
GUESS = "<results>/guesses/{track}.json"
_TRAINED = "record.json", "model.safetensors", "curve.csv"


def recipe(method: Settings) -> dict[str, Any]:
    """Give all that decides a model besides its data. A new title trains nothing."""
    return {key: method[key] for key in ("coordinates", *PARTS, "terms") if key in method}


def _own_files(names: Iterable[str]) -> list[Path]:
    modules = {name.partition(":")[0] for name in names if ":" in name}
    return [path for path in map(module_file, sorted(modules)) if path]


@dataclass(frozen=True)
class Methods:
    """The methods of a run.

    Attributes:
        finished: The folder whose finished models are kept, if any are.
    """

    layout: Layout
    finished: Path | None = None

    def of(self, w: Wildcards) -> Settings:
        return self.layout.methods[w["method"]]

    @property
    def pretrained(self) -> list[str]:
        return [name for name, method in self.layout.methods.items() if method.get("pretrained")]

    @property
    def trained(self) -> list[str]:
        """Those of the studies are left out, here and below."""
        return [name for name, one in self.layout.settings["methods"].items() if is_trained(one)]

    @property
    def with_model(self) -> list[str]:
        return [
            name for name in self.layout.settings["methods"] if not self.layout.is_external(name)
        ]

    @property
    def models_in_table(self) -> list[str]:
        return [name for name in self.in_table if name in self.with_model]

    @cached_property
    def kept(self) -> list[str]:
        """Those whose model is there already. No rule makes it, so none deletes it."""
        return [name for name in self.layout.methods if self._is_finished(name)]

    def _is_finished(self, name: str) -> bool:
        method, job = self.layout.methods[name], {"method": name}
        if not self.finished or not is_trained(method) or self.user_modules(job):
            return False
        files = [self.finished / name / file for file in _TRAINED]
        if not all(path.is_file() for path in files):
            return False
        record = json.loads(files[0].read_bytes())
        stored = record["method"], record["seed"], record["molecules"] + record["failed_labels"]
        sizes = [self._taken(name, part) for part in self.layout.track_of(name)["train"]]
        return stored == (recipe(method), self.seed(job), sum(sizes))

    def seed(self, w: Wildcards) -> int:
        return self.of(w).get("seed", self.layout.settings["seed"])

    def check_kept(self) -> None:
        """Refuse to go on if a row of the table would have to be trained."""
        if not self.finished:
            raise InputError("rescore needs reuse_models: true, as the preset workstation has it")
        if missing := [
            name for name in self.in_table if name in self.trained and name not in self.kept
        ]:
            raise InputError(
                f"rescore trains nothing, and {self.finished} has no finished model with this "
                f"run's settings for {', '.join(missing)}. The target tables trains what is missing"
            )

    @property
    def calibrated(self) -> list[str]:
        return [name for name in self.trained if self.layout.methods[name].get("calibrate")]

    @property
    def in_table(self) -> list[str]:
        return [name for name, method in self.layout.methods.items() if method["in_table"]]

    def scored_on(self, dataset: str) -> list[str]:
        return [name for name in self.in_table if dataset in self.layout.track_of(name)["score"]]

    def final_model(self, method: str) -> str:
        name = "calibrated" if method in self.calibrated else "model"
        return f"<results>/models/{method}/{name}.safetensors"

    def guess(self, method: str) -> str:
        return GUESS.format(track=self.layout.methods[method]["track"])

    def guess_labels(self, w: Wildcards) -> list[str]:
        return [LABELS.format(**place) for place in self.layout.guessed_from(w["track"])]

    def shards(self, name: str, pattern: str, parts: list[str]) -> list[str]:
        """Fill a pattern with the shards that a method takes of some parts, in its own kind."""
        method, kind = self.layout.methods[name], self.layout.run_kind(name)
        where = {
            "track": method["track"],
            "coordinates": folder_of(method["coordinates"]),
            "kind": kind,
        }
        where["smoothing"] = float(method.get("training", {}).get("label_smoothing", 0))
        return self.layout.files(pattern, parts, method["molecules"], **where)

    def samples(self, role: str) -> Callable[[Wildcards], list[str]]:
        def files(w: Wildcards) -> list[str]:
            pattern = RUN_SAMPLES if self.layout.run_kind(name := w["method"]) else SAMPLES
            if role == "train" and self.of(w)["training"].get("label_smoothing"):
                pattern = SMOOTHED_SAMPLES
            return self.shards(name, pattern, self.layout.track_of(name)[role])

        return files

    def held_out_responses(self, w: Wildcards) -> list[str]:
        """Give the validation labels of the data sets that have some in surroundings."""
        datasets, parts = self.layout.settings["datasets"], self.layout.track_of(w["method"])
        placed = [p for p in parts["validation"] if datasets[p.split("/")[0]].get("responses")]
        return self.layout.files(LABELS, placed, self.of(w)["molecules"])

    def all_runs(self, w: Wildcards) -> list[str]:
        return [
            path
            for name in filter(self.layout.run_kind, self.trained)
            for role in ("train", "validation")
            for path in self.shards(name, RUNS, self.layout.track_of(name)[role])
        ]

    def pretrained_file(self, w: Wildcards) -> Path:
        name = self.of(w)["pretrained"]
        return bundled_files().get(name) or Path(name).expanduser()

    def user_modules(self, w: Wildcards) -> list[Path]:
        """Give the user's own files that a method names, so that an edit there trains it again."""
        return _own_files(names_in(self.of(w)))

    def coordinate_modules(self, w: Wildcards) -> list[Path]:
        entry = self.layout.coordinates[w["coordinates"]]
        return [] if isinstance(entry, str) else _own_files([entry["name"]])

    def training_sizes(self, name: str) -> list[str]:
        """Say in words how much a method takes of each training part."""
        taken = {part: self._taken(name, part) for part in self.layout.track_of(name)["train"]}
        return [f"{'all' if n == math.inf else f'{n:,}'} of {part}" for part, n in taken.items()]

    def _taken(self, name: str, part: str) -> float:
        """Give infinity for all of a part that has yet to be counted."""
        dataset, split = part.split("/")
        whole = self.layout.settings["datasets"][dataset][split]
        most = self.layout.methods[name]["molecules"].get(part, math.inf)
        return most if whole == "all" else min(most, whole)

    def scale(self, name: str | None = None) -> str:
        """Say in words what a figure rests on."""
        words = [f"preset {self.layout.settings['preset']}"]
        if self.layout.settings["downloads"] == "stand-in":
            words.append("tiny stand-ins for the data")
        if name in self.pretrained:
            words.append(f"model {name}, pretrained")
        elif name in self.trained:
            words.append(f"model {name}, trained on {' and '.join(self.training_sizes(name))}")
        return ", ".join(words)
