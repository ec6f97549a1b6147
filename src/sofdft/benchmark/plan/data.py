"""Where the molecules and labels of each data set come from. Methods take a job's wildcards."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sofdft.benchmark.config.merging import SPLITS, Settings
from sofdft.benchmark.config.settings import ROOT
from sofdft.benchmark.plan.layout import CATALOGUE, LABELS, RECEIPTS, Layout, Wildcards
from sofdft.errors import InputError

ARCHIVES = {"qm9": "dsgdb9nsd.xyz.tar.bz2", "qmugs": "structures.tar.gz"}
EMBEDDED = ROOT / "resources/molecules"
DRAWN = "<results>/molecules/{dataset}/{split}/{start}-{stop}.xyz.gz"
STARTS = "<results>/molecules/{dataset}/{split}/starts/{start}-{stop}.xyz.gz"
GEOMETRIES = "<results>/molecules/druglike/geometries/{start}-{stop}"


@dataclass(frozen=True)
class Data:
    layout: Layout

    def of(self, w: Wildcards) -> Settings:
        return self.layout.settings["datasets"][w["dataset"]]

    def whole_catalogue(self, w: Wildcards) -> str | Path:
        if self.of(w)["source"] == "embedded":
            return EMBEDDED / f"{w['dataset']}.xyz.xz"
        return CATALOGUE.format(dataset=w["dataset"], split="all")

    def druglike_pieces(self, w: Wildcards) -> list[str]:
        druglike = self.layout.settings["datasets"]["druglike"]
        if w["split"] != "train" or druglike["source"] == "embedded":
            return [str(EMBEDDED / f"druglike/{w['split']}.xyz.xz")]
        lines = len((EMBEDDED / "druglike/train.smi").read_text().splitlines())
        wanted = (
            lines if druglike["train"] == "all" else int(1.1 * druglike["train"]) + 1
        )  # some fail
        spans = self.layout.spans(min(wanted, lines))
        return [GEOMETRIES.format(**span) + ".xyz.gz" for span in spans]

    def groups(self, explored: bool) -> list[str]:
        """Give the groups that a model finds, or else those that a recipe draws."""
        groups = self.layout.with_source("recipes")
        return [g for g in groups if bool(self.of({"dataset": g}).get("explorer")) == explored]

    def drawn_pieces(self, w: Wildcards) -> list[str]:
        """Precomputed labels bring their geometries, which another machine would draw otherwise."""
        shipped = {start: (stop, path) for start, stop, path in self.layout.all_shipped(w)}
        size = self.layout.size(w["dataset"], w["split"])
        step = self.layout.settings["labels"]["shard_size"]
        pieces, start = [], 0
        while start < size:
            if start in shipped:
                stop, path = shipped[start]
                pieces.append(str(path.with_suffix(".xyz.xz")))
            else:
                stop = min(start + step, size, *(edge for edge in shipped if edge > start))
                pieces.append(DRAWN.format(**w, start=f"{start:06d}", stop=f"{stop:06d}"))
            start = stop
        return pieces

    def drawn_catalogue(self, w: Wildcards) -> list[str]:
        return [CATALOGUE.format(**w)] * (self.of(w)["source"] == "recipes")

    def own_files(self, w: Wildcards) -> list[str]:
        return [str(Path(path).expanduser()) for path in self.of(w)["files"]]

    def own_files_state(self, w: Wildcards) -> str:
        """Changes with any of the files. As inputs, braces in their names would be wildcards."""
        named = map(Path, self.own_files(w))
        paths = sorted(
            file for path in named for file in (path, *path.rglob("*")) if file.is_file()
        )
        state = [(path, path.stat().st_size, path.stat().st_mtime) for path in paths]
        return hashlib.sha256(ascii(state).encode()).hexdigest()

    def own_sizes(self, w: Wildcards) -> list[int]:
        return [1 if self.of(w)[split] == "all" else self.of(w)[split] for split in SPLITS]

    def solver(self, w: Wildcards) -> dict[str, Any]:
        name = self.layout.settings["labels"]["solver"]
        return {"name": name, **(self.of(w).get("reference", {}) if name == "reference" else {})}

    def wants(self, key: str) -> Callable[[Wildcards], bool]:
        return lambda w: self.of(w).get(key, False)

    def training_bits(self, w: Wildcards) -> int | None:
        """Recipes would else outgrow the repository. Their rounding errs as much as the solver."""
        return self.of(w).get("training_bits", 16 if self.of(w)["source"] == "recipes" else None)

    def perturbation_seed(self, w: Wildcards) -> int | None:
        return (
            self.layout.settings["labels"]["perturbation_seed"]
            if w["kind"] == "perturbed"
            else None
        )

    def run_source(self, w: Wildcards) -> str:
        """Published data sets have no catalogue: their geometries come with their labels."""
        return (LABELS if self.of(w)["source"] == "structures25" else CATALOGUE).format(**w)

    def published_listing(self, w: Wildcards) -> Path:
        dataset = self.of(w)
        folder = (
            dataset.get("test_folder", dataset["folder"])
            if w["split"] == "test"
            else dataset["folder"]
        )
        return Path(folder).expanduser() / "split.yaml"

    def unshipped(self, w: Wildcards) -> list[str]:
        if self.layout.label_set is None:
            raise InputError("ship_labels needs the fast solver and a labels.precomputed folder")
        return [
            RECEIPTS.format(**place)
            for place in self.layout.places(self.layout.parts)
            if not (self.layout.shipped(place) or self.of(place)["source"] == "files")
        ]
