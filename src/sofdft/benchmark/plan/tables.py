"""What each table rests on."""

from typing import Any

from sofdft.benchmark.config.merging import PARTS, SPLITS, lookup, merged, parts_in
from sofdft.benchmark.config.parts import BUILT_IN, network
from sofdft.benchmark.config.settings import read_preset
from sofdft.benchmark.config.sweeps import row_of
from sofdft.benchmark.config.trials import STUDIES
from sofdft.benchmark.plan.chemistry import CHEMISTRY_TABLES, Chemistry
from sofdft.benchmark.plan.layout import DENSITIES, LABELS, Wildcards
from sofdft.benchmark.plan.methods import MODEL, Methods
from sofdft.benchmark.plan.predictors import Predictors
from sofdft.benchmark.plan.studies import Studies
from sofdft.errors import InputError

# Each with what a functional must offer to be checked by it.
DIAGNOSTICS = dict.fromkeys(("fit_check", "curvature"), "physical terms")
DIAGNOSTICS["frozen_input"] = "density input"
# What stands before "provenance.json", in the folder of tables.
BESIDE = [f"{split}/" for split in SPLITS] + [f"{name}." for name in DIAGNOSTICS]
BESIDE += [f"{name}." for name in CHEMISTRY_TABLES]
BESIDE += [f"studies/{name}." for name in STUDIES]


def table_files(split: str) -> list[str]:
    names = [f"{n}.{s}" for n in ("table1", "measures") for s in ("csv", "md", "tex", "html")]
    return [f"<results>/tables/{split}/{name}" for name in (*names, "provenance.json")]


class Tables:
    def __init__(self, methods: Methods) -> None:
        self.methods, self.layout, self.settings = methods, methods.layout, methods.layout.settings
        self.scored = list(filter(methods.scored_on, self.settings["datasets"]))

    def scores(self, w: Wildcards) -> list[str]:
        return [
            f"<results>/scores/{name}/{dataset}/{w['split']}.csv"
            for dataset in self.scored
            for name in ("dsad", *self.methods.scored_on(dataset))
            if lookup(self.layout.methods, name, "molecules", f"{dataset}/{w['split']}") != 0
        ]

    def parts_behind(self, split: str) -> list[str]:
        used = {
            part for name in self.methods.in_table for part in parts_in(self.layout.track_of(name))
        }
        used |= {f"{dataset}/{split}" for dataset in self.scored}
        return [part for part in self.layout.parts if part in used]

    def labelling(self, w: Wildcards) -> list[str]:
        return [f"<results>/labels/{part}.csv" for part in self.parts_behind(w["split"])]

    def reused_shards(self, w: Wildcards) -> list[str]:
        places = self.layout.taken(None, self.parts_behind(w["split"]))
        return [LABELS.format(**place) for place in places if self.layout.shipped(place)]

    def spot_check(self, w: Wildcards) -> list[str]:
        return [f"<results>/tables/{w['split']}/spot_check.csv"] * bool(self.reused_shards(w))

    def run(self, w: Wildcards) -> dict[str, Any]:
        """Give the fields of Table 1's ``Run``."""
        tracks = {
            name: self.layout.track_of(self.methods.scored_on(name)[0]) for name in self.scored
        }
        return self.settings["optimisation"] | {
            "preset": self.settings["preset"],
            "split": w["split"],
            "methods": {name: self._row(name) for name in self.methods.in_table},
            "miniature": self.settings["downloads"] == "stand-in",
            "guesses": {
                name: {part: track["molecules"].get(part) for part in track["guess"]}
                for name, track in tracks.items()
            },
        }

    def _row(self, name: str) -> dict[str, Any]:
        method, paper = self.layout.methods[name], read_preset("paper")
        # A published row has two methods behind it, and that for large molecules differs.
        large = set(self.layout.track_of(name)["score"]) <= {"qmugs", "druglike"}
        twin = f"{method.get('published_row')}{'-large' if large else ''}"
        entry = paper["methods"].get(name) or paper["methods"].get(twin, {})
        published = merged(paper["method_defaults"], entry if "published_row" in entry else {})
        return {
            "title": method.get("title", name),
            "published_row": method.get("published_row"),
            "smoke": method["smoke"],
            "pretrained": name in self.methods.pretrained,
            "external": self.layout.is_external(name),
            "row": row_of(name),
            "paper": {part: published[part] for part in PARTS},
        }

    def card(self, w: Wildcards) -> dict[str, Any]:
        title, parts = (
            self.methods.of(w).get("title", w["method"]),
            self.methods.training_sizes(w["method"]),
        )
        return {"title": title, "preset": self.settings["preset"], "parts": parts}

    def card_scores(self, w: Wildcards) -> list[str]:
        datasets = self.layout.track_of(w["method"])["score"]
        return [f"<results>/scores/{w['method']}/{name}/test.csv" for name in datasets]

    def card_groups(self, w: Wildcards) -> list[str]:
        """Only a model that takes ions is scored on the groups."""
        groups = self.layout.with_source("recipes") * self._offers(w["method"], "surroundings")
        folders = f"groups/{w['method']}", "peers"
        return [f"<results>/{folder}/{group}/test.csv" for group in groups for folder in folders]

    def card_differences(self, w: Wildcards) -> list[str]:
        """Only one model is scored on energy differences and polarisabilities."""
        scored = self.card_groups(w) and w["method"] == self.settings["chemistry"]["model"]
        return [
            f"<results>/tables/{name}.csv" for name in ("chemistry", "polarisability") if scored
        ]

    def _checked_by(self, table: str) -> list[str]:
        scored = self.methods.in_table if table == "frozen_input" else self.layout.methods
        among = (name for name in self.methods.trained if name in scored)
        if names := [name for name in among if self._offers(name, DIAGNOSTICS[table])]:
            return names
        kinds = (kind.label for kind in BUILT_IN["functional"] if DIAGNOSTICS[table] in kind.offers)
        raise InputError(f"{table} needs a method with the functional {' or '.join(kinds)}")

    def _offers(self, method: str, feature: str) -> bool:
        return feature in network(self.layout.methods[method]["functional"]).offers

    def diagnostic_rows(self, w: Wildcards) -> list[str]:
        names = self._checked_by(w["table"])
        if w["table"] != "frozen_input":
            return [f"<results>/{w['table']}s/{name}.csv" for name in names]
        scored = (
            (name, dataset) for name in names for dataset in self.layout.track_of(name)["score"]
        )
        return [f"<results>/frozen/{name}/{dataset}/test.csv" for name, dataset in scored]

    def behind(self, w: Wildcards) -> dict[str, list[str]]:
        """Give the tables that one provenance file stands beside, and what they rest on."""
        layout, name = self.layout, w["beside"][:-1]
        if name.startswith("studies/"):
            return Studies(self.methods).behind(name.removeprefix("studies/"))
        if name in CHEMISTRY_TABLES:
            return Chemistry(self.methods).behind(name)
        if name in DIAGNOSTICS:
            tracks = [layout.track_of(method) for method in self._checked_by(name)]
            parts = {part for track in tracks for part in parts_in(track)}
            if name == "frozen_input":
                parts |= {f"{dataset}/test" for track in tracks for dataset in track["score"]}
            return {
                "tables": [f"<results>/tables/{name}.csv"],
                "labels": layout.files(LABELS, sorted(parts), layout.in_table),
                "models": [MODEL.format(method=method) for method in self._checked_by(name)],
                "densities": [],
            }
        names = ("table1", "measures", "molecules", "labels")
        return {
            "tables": [f"<results>/tables/{name}/{table}.csv" for table in names]
            + self.spot_check({"split": name}),
            "labels": layout.files(LABELS, self.parts_behind(name), layout.in_table),
            "models": list(map(self.methods.final_model, self.methods.models_in_table)),
            "densities": [
                DENSITIES.format(**place, method=method)
                for method in self.methods.models_in_table
                for dataset in layout.track_of(method)["score"]
                for place in layout.taken(method, [f"{dataset}/{name}"])
            ],
            "predictions": [
                path
                for method in filter(layout.is_external, self.methods.in_table)
                for dataset in layout.track_of(method)["score"]
                for path in Predictors(layout).files(
                    {"method": method, "dataset": dataset, "split": name}
                )
            ],
        }
