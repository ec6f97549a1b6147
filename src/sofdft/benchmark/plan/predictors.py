"""Where the predictions behind each row come from: a model, a file, or another program."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sofdft.benchmark.config.settings import ROOT
from sofdft.benchmark.plan.layout import DENSITIES, PREDICTIONS, TIMED, Layout, Wildcards

PUBLISHED = "trained-on-qm9", "trained-on-qmugs"  # of STRUCTURES25
RUN_FILES = "hparams.yaml", "checkpoints/last.ckpt"
DOWNLOADED_RUN = "resources/downloads/mldft/{name}"
_ENVIRONMENTS = {"xtb": "geometry", "corrections": "geometry"}  # the others have their own


def environment(program: str) -> str:
    return str(ROOT / f"envs/{_ENVIRONMENTS.get(program, program)}.yaml")


@dataclass(frozen=True)
class Predictors:
    layout: Layout

    def files(self, w: Wildcards) -> list[str]:
        """Give those that hold a method's predictions for a part."""
        method = self.layout.methods[w["method"]]
        if path := method.get("predictions"):
            return [str(Path(path).expanduser())]
        return self.layout.of_job(PREDICTIONS if method.get("predictor") else DENSITIES)(w)

    def timed(self, w: Wildcards) -> list[str]:
        """Give the sample that a model is timed on, unless all its molecules are."""
        sampled = self.layout.settings["optimisation"]["timed"] != "all"
        return [TIMED.format(**w)] * (sampled and not self.layout.is_external(w["method"]))

    def options(self, w: Wildcards) -> dict[str, Any]:
        return self.layout.methods[w["method"]]["predictor"]

    def program(self, w: Wildcards) -> str:
        return self.options(w)["name"]

    def run(self, w: Wildcards) -> list[str]:
        """Give the files of the model that a program is to run, if it takes any."""
        if not (name := self.options(w).get("run")):
            return []
        folder = DOWNLOADED_RUN.format(name=name) if name in PUBLISHED else Path(name).expanduser()
        return [f"{folder}/{file}" for file in RUN_FILES]
