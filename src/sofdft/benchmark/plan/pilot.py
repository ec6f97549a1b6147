"""What the pilot needs: a small run of each method, which must pass before the costly one."""

from pathlib import Path

from sofdft.benchmark.config.settings import ROOT
from sofdft.benchmark.config.trials import pilots
from sofdft.benchmark.plan.layout import SAMPLES, Wildcards
from sofdft.benchmark.plan.methods import Methods
from sofdft.errors import InputError

VERDICT = "<results>/pilot/passed.txt"


class Pilot:
    """``models`` names the small twin of each method that has one."""

    def __init__(self, methods: Methods) -> None:
        self._methods, settings = methods, methods.layout.settings
        self.models = {trial.variant: trial.name for trial in pilots(settings)}
        curves = settings["pilot"] and settings["pilot"]["curves"]
        self.curves = [ROOT / Path(curves).expanduser()] if curves else []

    def outcomes(self, w: Wildcards) -> list[str]:
        if not self.models:
            raise InputError("This run has no pilot: docs/cluster.md says how to set one")
        return [f"<results>/pilot/outcomes/{name}.csv" for name in self.models.values()]

    def samples(self, w: Wildcards) -> list[str]:
        parts = self._methods.layout.track_of(w["method"])["validation"]
        return self._methods.shards(w["method"], SAMPLES, parts)
