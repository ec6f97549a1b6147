"""What each study needs."""

from typing import Any

import yaml

from sofdft.benchmark.config.settings import ROOT
from sofdft.benchmark.config.trials import TRAINING, scored_on, trials, variant
from sofdft.benchmark.plan.layout import LABELS, SAMPLES, Wildcards, folder_of
from sofdft.benchmark.plan.methods import Methods, recipe
from sofdft.errors import InputError

_KOHN_SHAM = "kohn-sham"


def study_files(study: str) -> list[str]:
    tables = f"<results>/tables/studies/{study}"
    return [f"{tables}.md", f"{tables}.provenance.json", f"<results>/figures/studies/{study}.png"]


def _published(row: str | None) -> dict[str, Any]:
    literature = yaml.safe_load((ROOT / "resources/published.yaml").read_bytes())
    return {
        "published_l2_error": literature["table1"]["qm9"].get(row, {}).get("l2_error"),
        "published_row": row,
        "published_molecules": literature["training_molecules"]["qm9"],
    }


class Studies:
    def __init__(self, methods: Methods) -> None:
        self.methods, self.settings = methods, methods.layout.settings

    def rows(self, w: Wildcards) -> dict[str, dict[str, Any]]:
        """Give a study's files of rows, each with the columns that say whose rows they are."""
        if (study := w["study"]) == "scaling":
            names = self.settings["studies"]["scaling"]["variants"]
            titles = {n: variant(self.settings, n)["title"].partition(":")[0] for n in names}
            return {
                f"<results>/studies/scaling/{name}.csv": {"variant": name, "title": title}
                for name, title in (titles | {_KOHN_SHAM: "Kohn-Sham"}).items()
            }
        if "qm9" not in self.settings["datasets"]:
            raise InputError(f"The study {study} needs the data set qm9")
        kind = "paths" if study == "guarantee" else "outcomes"
        if not trials(self.settings, study):
            raise InputError(f"The study {study} has no variant whose method is switched on")
        return {
            f"<results>/studies/{kind}/{trial.name}/{dataset}.csv": {
                "dataset": dataset,
                "variant": trial.variant,
                "like": self.settings["studies"]["variants"][trial.variant].get("like", ""),
                "title": trial.method["title"],
                "pretrained": trial.name in self.methods.pretrained,
                **(_published(trial.method.get("published_row")) if study == "learning" else {}),
            }
            for trial in trials(self.settings, study)
            for dataset in scored_on(self.settings, study)
        }

    def samples(self, w: Wildcards) -> list[str]:
        method, parts = self.methods.of(w), [f"{w['dataset']}/test"]
        where = {"track": method["track"], "coordinates": folder_of(method["coordinates"])}
        return self.methods.layout.files(SAMPLES, parts, method["molecules"], **where)

    def options(self, study: str) -> dict[str, Any]:
        return {
            key: value
            for key, value in self.settings["studies"][study].items()
            if key != "variants"
        }

    def timed(self, w: Wildcards) -> dict[str, Any] | None:
        return None if w["variant"] == _KOHN_SHAM else recipe(variant(self.settings, w["variant"]))

    def behind(self, study: str) -> dict[str, list[str]]:
        """Give a study's table, and the files that it rests on."""
        study_trials, labels = trials(self.settings, study), []
        if study_trials:
            most = max(
                (trial.method["molecules"] for trial in study_trials), key=lambda m: m[TRAINING]
            )
            tested = (f"{name}/test" for name in scored_on(self.settings, study))
            labels = self.methods.layout.files(LABELS, [TRAINING, *tested], most)
        models = [self.methods.final_model(trial.name) for trial in study_trials]
        tables = [f"<results>/tables/studies/{study}.csv"]
        return {"tables": tables, "labels": labels, "models": models, "densities": []}
