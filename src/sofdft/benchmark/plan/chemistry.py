"""What the tables of groups and of energy differences rest on."""

from pathlib import Path

from sofdft.benchmark.config.settings import ROOT
from sofdft.benchmark.plan.layout import LABELS, Wildcards
from sofdft.benchmark.plan.methods import Methods
from sofdft.errors import InputError

SHEETS = ("starting_line", "groups", "groups_validation", "screening")
CHEMISTRY_TABLES = (
    *SHEETS,
    "chemistry",
    "polarisability",
    "hydration",
    "label_set",
    "counterpoise",
)
KINDS = ("torsions", "conformers", "contacts", "isomers", "affinities")
_SCREENED = ("ions", "zwitterions", "response")


class Chemistry:
    def __init__(self, methods: Methods) -> None:
        self.methods, self.layout = methods, methods.layout
        self.settings = methods.layout.settings["chemistry"]

    def file(self, name: str) -> Path:
        """Give a file of the set of energy differences."""
        return ROOT / self.settings["energies"] / name

    def polarisabilities(self, name: str) -> Path:
        return ROOT / self.settings["polarisabilities"] / name

    def measured(self, solutes: str) -> Path:
        """Give a table of hydration free energies."""
        return ROOT / self.settings["hydration"] / f"{solutes}.csv"

    @property
    def sampled(self) -> list[str]:
        """The kinds of which some get Kohn-Sham energies."""
        return [kind for kind in KINDS if self.settings["sample"][kind]]

    def _known(self, target: str, names: list[str]) -> list[str]:
        if missing := [name for name in names if name not in self.layout.methods]:
            raise InputError(f"{target} needs the method {missing[0]}: use preset=chemistry")
        return names

    @property
    def model(self) -> str:
        """The method whose energies are taken."""
        return self._known("chemistry", [self.settings["model"]])[0]

    def _groups(self, target: str) -> list[str]:
        if not (groups := self.layout.with_source("recipes")):
            raise InputError(f"{target} needs data sets from recipes: use preset=chemistry")
        return groups

    def label_set(self, w: Wildcards) -> list[str]:
        """Give each shard of all groups. One that is precomputed needs no job."""
        groups, found = self._groups("label_set"), []
        for place in self.layout.places(p for p in self.layout.parts if p.split("/")[0] in groups):
            made = LABELS.format(**place)
            same = [path for path in self.layout.shipped(place) if path.name == Path(made).name]
            found.append(str(same[0]) if same else made)
        return found

    def _sheet(self, sheet: str) -> tuple[list[str], list[str]]:
        """Give a table's methods and parts."""
        groups, names = self._groups(sheet), self.methods.in_table
        if sheet == "starting_line":
            names = ["bundled"]
        elif sheet == "screening":
            names, groups = self.settings["screening"], [g for g in groups if g in _SCREENED]
        split = "validation" if sheet == "groups_validation" else "test"
        return self._known(sheet, names), [f"{group}/{split}" for group in groups]

    def scores(self, w: Wildcards) -> list[str]:
        names, parts = self._sheet(w["sheet"])
        folders = [f"groups/{name}" for name in names] + ["peers"] * (w["sheet"] != "screening")
        return [f"<results>/{folder}/{part}.csv" for part in parts for folder in folders]

    def caption(self, w: Wildcards) -> str:
        (names, parts), preset = self._sheet(w["sheet"]), self.layout.settings["preset"]
        trained = [
            f" {self.title(name)}: {self.layout.methods[name]['training']['steps']:,} steps."
            for name in names
            if name in self.methods.trained and self.layout.methods[name]["training"]["steps"]
        ]
        split = parts[0].partition("/")[2]
        return f"Errors on the {split} split of each group, preset {preset}.{''.join(trained)}"

    def title(self, name: str) -> str:
        return self.layout.methods[name].get("title", name)

    def behind(self, name: str) -> dict[str, list[str]]:
        """As ``Tables.behind``."""
        if name in ("chemistry", "polarisability", "hydration"):
            names, labels = [self.model], list[str]()
        elif name == "counterpoise":
            names, labels = [], []
        elif name == "label_set":
            names, labels = [], self.label_set({})
        else:
            names, parts = self._sheet(name)
            labels = self.layout.files(LABELS, parts)
        return {
            "tables": [f"<results>/tables/{name}.csv"],
            "labels": labels,
            "models": list(map(self.methods.final_model, names)),
            "densities": [],
        }
