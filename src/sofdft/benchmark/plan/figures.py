"""Which figures a run can draw, and from what."""

from sofdft.benchmark.plan.layout import DENSITIES, LABELS, RUNS, Wildcards
from sofdft.benchmark.plan.methods import Methods


class Figures:
    """``drawn`` is the method of Figure 5, and ``sliced`` that of Figure 6."""

    def __init__(self, methods: Methods) -> None:
        self.layout, settings = methods.layout, methods.layout.settings
        self.sliced, drawn = (settings["figures"][key]["method"] for key in ("slice", "density"))
        fallback = (methods.models_in_table or methods.in_table)[-1]
        self.drawn = drawn if drawn in methods.with_model else fallback
        possible = {3: "qm9" in settings["datasets"], 5: self.drawn in methods.with_model}
        possible[6] = self.sliced in methods.with_model
        names = [f"figure{number}" for number in range(1, 7) if possible.get(number, True)]
        names += ["training"] * bool(methods.trained)
        self.files = [f"<results>/figures/{name}.{end}" for name in names for end in ("pdf", "png")]

    def contraction_runs(self, w: Wildcards) -> list[str]:
        limits = {"qm9/train": self.layout.settings["figures"]["contraction"]["molecules"]}
        return self.layout.files(RUNS, limits, limits, kind="perturbed")

    def drawn_shards(self, w: Wildcards) -> dict[str, list[str]]:
        dataset = self.layout.track_of(self.drawn)["score"][0]
        job = {"method": self.drawn, "dataset": dataset, "split": "test"}
        return {
            "densities": self.layout.of_job(DENSITIES)(job),
            "labels": self.layout.of_job(LABELS)(job),
        }

    def sliced_run(self, w: Wildcards) -> str:
        part = self.layout.track_of(self.sliced)["train"][0]
        return self.layout.files(RUNS, [part], {part: 1}, kind="ordinary")[0]
