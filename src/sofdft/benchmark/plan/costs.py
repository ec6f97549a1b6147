"""What one job of each costly rule takes, from measured unit costs and the size of its molecules.

``docs/cluster.md`` says what is measured and what is assumed. A method below has its rule's name,
and takes that rule's wildcards.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from statistics import fmean
from typing import Any

from sofdft.benchmark.config.merging import is_external, is_trained
from sofdft.benchmark.config.parts import network
from sofdft.benchmark.config.settings import ROOT
from sofdft.benchmark.plan import sizes
from sofdft.benchmark.plan.layout import Layout, Place, Wildcards
from sofdft.benchmark.plan.sizes import FUNCTIONS, MOST_FUNCTIONS, MOST_ORBITALS
from sofdft.benchmark.plan.unit_costs import UnitCosts
from sofdft.reference.memory import least_scf_bytes

_START_SECONDS = 5  # activating the environment, and imports
_FOCK_BUILDS = {None: 12, "ordinary": 12, "perturbed": 35}  # and as many rows
_SHARED_BUILDS = 6  # with which both kinds of run begin
_EXTRAS = {"forces": 0.6, "responses": 1.7}  # what they add to a label, in labels
_PROGRAM_SECONDS = 30  # that mldft is assumed to take for a molecule of nine heavy atoms
_SCF_THREADS, _SCF_HOURS = 8, 8  # an SCF job gets up to so many threads, to end in that time
_SET_UP_THREADS = 8  # so that a GPU waits less for integrals and natrep
# Of density optimisation. The last two kinds go on to their limit.
_USUAL_STEPS = {"gradient_descent": 200, "guarded_descent": 8, "conjugate_gradients": 8}
_GRID_POINTS = (0.2, 1.0, 2.2, 3.4, 6.0, 9.0, 13.0, 19.0, 26.0, 48.0)  # by level, relative to 1
_RECORD_SECONDS = 1e-3  # reading or writing one molecule
_ARCHIVES = {"qm9": (133_885, 86), "qmugs": (1_992_984, 7180)}  # records and MB
# A GPU that has not been measured is taken to do a network's work as so many cores would, while a
# step of training or optimisation takes at least the time of one core on one small molecule.
GPU_CORES = 100
_GPU_MEMORY_MB = 6000  # of the host, for CUDA's libraries


@dataclass(frozen=True)
class Cost:
    """One job's wall time, the memory that it needs, and the disk that its outputs take."""

    seconds: float = _START_SECONDS
    memory_mb: float = 2000
    disk_mb: float = 0
    threads: int = 1
    gpus: int = 0


class Costs:
    """The cost model of one run, in which a size of "all" is a guess until it has been counted."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.layout = Layout(settings, partial(sizes.expected_count, settings))
        self.unit, self._settings = UnitCosts(ROOT / settings["cluster"]["unit_costs"]), settings
        self._on_gpu = self._settings["device"] != "cpu"
        self._mean = cache(self._part_mean)

    def longest(self, rule: str) -> float:
        """Bound the seconds of a rule's jobs, by each method's first shard of what it works on."""
        seconds = [0.0]
        for name, method in self._settings["methods"].items():
            track, kind = self.layout.track_of(name), self.layout.run_kind(name)
            tested = [f"{dataset}/test" for dataset in track["score"]] * method["in_table"]
            learned = track["train"] if is_trained(method) else []
            parts = {
                "label": learned + tested,
                "optimise": tested * (not is_external(method)),
                "train": learned[:1],
            }
            parts["shared_scf"] = self.layout.shared_scf
            for part in parts.get(rule, learned if kind else []):
                for place in self.layout.taken(name, [part])[:1]:
                    seconds.append(
                        getattr(self, rule)({**place, "method": name, "kind": kind}).seconds
                    )
        return max(seconds)

    def _sizes(self, place: Place) -> list[int]:
        return list(sizes.heavy_atoms(self._settings, place["dataset"], place["split"]))

    def _part_mean(self, work: str, dataset: str, split: str, network_size: int) -> float:
        heavy_atoms = sizes.heavy_atoms(self._settings, dataset, split)
        if work == "functions":
            return FUNCTIONS * fmean(heavy_atoms)
        return fmean(self.unit(work, size, network_size) for size in heavy_atoms)

    def _total(self, work: str, *places: Place, network_size: int = 1) -> float:
        """Add up a unit cost, or the "functions", over the molecules of shards."""
        return sum(
            molecules([place]) * self._mean(work, place["dataset"], place["split"], network_size)
            for place in places
        )

    def _reading(self, places: list[Place], seconds: float = 0) -> Cost:
        """A job that holds the labels of some shards, and maybe as many densities."""
        seconds += _START_SECONDS + 2 * _RECORD_SECONDS * molecules(places)
        return Cost(seconds, 2000 + 24e-6 * self._total("functions", *places))

    def extract(self, w: Wildcards) -> Cost:
        """The archive counts towards this job's disk."""
        if self._settings["downloads"] == "stand-in":
            return Cost()
        records, megabytes = _ARCHIVES[w["dataset"]]
        return Cost(_START_SECONDS + 5 * _RECORD_SECONDS * records, disk_mb=1.2 * megabytes)

    def split(self, w: Wildcards) -> Cost:
        dataset = w.get("dataset", "qmugs")  # which has a rule of its own
        source = self._settings["datasets"].get(dataset, {}).get("source")
        if source == "download" and self._settings["downloads"] == "official":
            return Cost(_START_SECONDS + _RECORD_SECONDS * _ARCHIVES[dataset][0])
        return Cost(_START_SECONDS + 10)

    def druglike_geometries(self, w: Wildcards) -> Cost:
        return Cost(_START_SECONDS + 20 * molecules([w]))

    def recipe_geometries(self, w: Wildcards) -> Cost:
        return Cost(_START_SECONDS + 10 + 0.3 * molecules([w]))

    def starting_geometries(self, w: Wildcards) -> Cost:
        return Cost(2 * self.recipe_geometries(w).seconds)

    def explore(self, w: Wildcards) -> Cost:
        return Cost(_START_SECONDS + 4 * molecules([w]))

    def scf_memory_mb(self, place: Place) -> int:
        """The config's, unless the largest molecules would be refused with that."""
        largest = self._sizes(place)[-1]
        least = least_scf_bytes(MOST_FUNCTIONS * largest, MOST_ORBITALS * largest) / 1e6
        return max(self._settings["labels"]["memory_mb"], math.ceil(1.3 * least))

    def label(self, w: Wildcards) -> Cost:
        return self._scf(w, None)

    def scf_runs(self, w: Wildcards) -> Cost:
        return self._scf(w, w.get("kind", "perturbed"))  # as the published ones are

    def shared_scf(self, w: Wildcards) -> Cost:
        builds = _FOCK_BUILDS["ordinary"] + _FOCK_BUILDS["perturbed"]
        disk = 8e-6 * self._total("functions", w) * (4 * builds + 1)
        seconds = self._total("run_perturbed", w) + self._total("run_ordinary", w) / 2
        return self._solving(w, seconds, builds - _SHARED_BUILDS, disk)

    def _scf(self, place: Place, kind: str | None) -> Cost:
        disk = 8e-6 * self._total("functions", place) * (4 * _FOCK_BUILDS[kind] if kind else 1)
        published = self._settings["datasets"][place["dataset"]]["source"] == "structures25"
        if published and kind != "ordinary":
            return Cost(_START_SECONDS + 0.1 * molecules([place]), disk_mb=disk)
        if not kind and self.layout.shipped(place):
            return Cost(memory_mb=self._settings["labels"]["memory_mb"], disk_mb=disk)
        seconds = self._total(f"run_{kind}" if kind else "label_fast", place)
        dataset = self._settings["datasets"][place["dataset"]]
        scfs = 1 if kind else 1 + sum(more for key, more in _EXTRAS.items() if dataset.get(key))
        return self._solving(place, scfs * seconds, round(scfs * _FOCK_BUILDS[kind]), disk)

    def _solving(self, place: Place, seconds: float, builds: int, disk: float) -> Cost:
        """Add to the fast solver's seconds those of exact Fock builds, if they are used."""
        if self._settings["labels"]["solver"] == "reference":
            seconds += builds * self._total("exact_fock_build", place)
        threads = min(math.ceil(seconds / 3600 / _SCF_HOURS), _SCF_THREADS)
        return Cost(_START_SECONDS + seconds / threads, self.scf_memory_mb(place), disk, threads)

    def spot_check(self, w: Wildcards) -> Cost:
        """It may draw any molecule, so it is given the time of large ones."""
        labels = self._settings["labels"]
        return Cost(labels["spot_checks"] * self.unit("label_fast", 20), labels["memory_mb"])

    def fit_dsad(self, w: Wildcards) -> Cost:
        places = self.layout.guessed_from(w["track"])
        return Cost(self._reading(places).seconds)

    def encode(self, w: Wildcards) -> Cost:
        like = {"local": "raw", "raw": "raw", "no-natrep": "no-natrep"}  # a user's may be as natrep
        coordinates, kind = like.get(w["coordinates"], "natrep"), w.get("kind")
        rows = min(_FOCK_BUILDS[kind], 22) if kind else 0
        disk = 1e-6 * (24 + 16 * rows) * self._total("functions", w)
        if coordinates == "raw":
            disk += 8e-6 * self._total("overlap_entries", w)
        memory = 1000 + 3 * disk + (coordinates == "natrep") * self._matrices_mb(w, 5)
        seconds = self._total(f"encode_{coordinates}", w)
        if "smoothing" in w:  # its Cholesky factor, in a share of natrep's set-up
            seconds += self._total("encode_natrep", w) / 8
            memory += self._matrices_mb(w, 2)
        return Cost(_START_SECONDS + seconds, memory, disk)

    def _matrices_mb(self, place: Place, count: int) -> float:
        return 8e-6 * count * (MOST_FUNCTIONS * self._sizes(place)[-1]) ** 2

    def _on_device(self, work: str, places: list[Place], n: float, network_size: int = 1) -> float:
        """Give the seconds of one device for a step on n molecules."""
        measured = self._on_gpu and self.unit.gpu is not None
        total = self._total("gpu_" * measured + work, *places, network_size=network_size)
        seconds = n * total / max(molecules(places), 1)
        if measured or not self._on_gpu:
            return seconds
        kind = "train" if work.startswith("train") else "step"
        return max(seconds / GPU_CORES, self.unit(f"{kind}_equivariant", 9, 8192))

    def _step(self, work: str, method: Mapping[str, Any], places: list[Place], n: float) -> float:
        """Give them for the "train" or optimisation "step" of a method's network."""
        functional = network(method["functional"])
        return self._on_device(f"{work}_{functional.family}", places, n, functional.size())

    def _method(self, name: str) -> Mapping[str, Any]:
        """A pretrained model is taken to be like the bundled one."""
        method = self.layout.methods[name]
        like = {"functional": {"name": "equivariant"}, "coordinates": "raw"}
        like["procedure"] = {"name": "guarded_descent"}
        return {**method, **like} if method.get("pretrained") else method

    def train(self, w: Wildcards) -> Cost:
        method, track = self._method(w["method"]), self.layout.track_of(w["method"])
        places = self.layout.taken(w["method"], track["train"])
        held_out = self.layout.taken(w["method"], track["validation"])
        schedule, trainer = method["training"], self._settings["trainer"]
        devices, batch = trainer["devices"], schedule["batch_size"]
        epochs = schedule["epochs"] + schedule["tuning_epochs"]
        steps = schedule["steps"] or epochs * schedule["repeats"] * molecules(places) / batch
        seconds = steps * self._step("train", method, places, batch / devices)
        seconds *= network(method["functional"]).training_cost
        checks = 22 if self.layout.run_kind(w["method"]) else _steps(method["procedure"])
        checks = min(checks, schedule["validation_steps"]) * schedule["reports"]
        # In batches and in single precision, an evaluation takes a third of a training step.
        visits = checks * molecules(held_out) / 3
        seconds += visits / batch * self._step("train", method, held_out, batch / devices)

        size, cache = network(method["functional"]).size(), 4e-6 * self._total("functions", *places)
        weights = 24e-6 * size + 1
        heavy_atoms = batch * max(self._sizes(place)[-1] for place in places)
        memory = 1000 * devices + (8 * weights * devices + 2e-3 * heavy_atoms * size**0.5)
        memory = _GPU_MEMORY_MB * devices if self._on_gpu else memory
        return Cost(
            _START_SECONDS + seconds,
            memory + cache * (trainer["cache"] != "disk"),
            weights + 2 * (3 * weights * devices + cache),  # and two checkpoints, while it runs
            threads=devices,
            gpus=devices * self._on_gpu,
        )

    def calibrate(self, w: Wildcards) -> Cost:
        method, track = self._method(w["method"]), self.layout.track_of(w["method"])
        places = self.layout.taken(w["method"], track["train"] + track["validation"])
        count = min(molecules(places), 25_000)
        seconds = _START_SECONDS + count * self._step("train", method, places, 1)
        memory = 1500 + 0.2 * count + _GPU_MEMORY_MB * self._on_gpu
        return Cost(seconds, memory, gpus=self._on_gpu * 1)

    def optimise(self, w: Wildcards) -> Cost:
        options = self._settings["optimisation"]
        threads = _SET_UP_THREADS if self._on_gpu and options["timed"] != "all" else 1
        return self._descents(w, molecules([w]), options["batch_size"], threads)

    def time_alone(self, w: Wildcards) -> Cost:
        places = self.layout.taken(w["method"], [f"{w['dataset']}/{w['split']}"])
        count = min(self._settings["optimisation"]["timed"], molecules(places))
        return self._descents({**w, **places[0]}, count, 1, 1)

    def _descents(self, w: Wildcards, count: int, batch_size: int, threads: int) -> Cost:
        """Price so many molecules like those of a shard. Their set-up is on the host."""
        method, together = self._method(w["method"]), min(batch_size, count)
        functional, steps = method["functional"], _steps(method["procedure"])
        step = self._step("step", method, [w], together) / together
        memory = 1500 + 1e-4 * network(functional).size() * (1 + together * self._sizes(w)[-1] / 10)
        set_up, kept = 0.0, 0  # seconds of the shard, and matrices of each molecule
        if method["coordinates"] == "natrep":
            set_up, kept = self._total("encode_natrep", w), 1
        if "physical terms" in network(functional).offers:
            set_up, kept = set_up + self._total("exact_terms", w), kept + 1
        if method["procedure"]["name"] == "raw_descent":
            set_up, kept = set_up + self._total("label_fast", w) / 3, kept + 1
        if functional.get("grid_terms"):
            points = _GRID_POINTS[functional.get("grid_level", 2)]
            set_up, kept = set_up + 30 * points * self._total("grid_step", w), kept + 1
            step, memory = (
                step + self._on_device("grid_step", [w], points),
                memory + 2200 * together,
            )
        seconds = count * (set_up / molecules([w]) / threads + steps * step)
        memory += self._matrices_mb(w, together * kept + 5 * bool(kept))
        memory += _GPU_MEMORY_MB * self._on_gpu
        disk = 8e-6 * self._total("functions", w) * count / molecules([w])
        return Cost(_START_SECONDS + seconds, memory, disk, threads, self._on_gpu * 1)

    def predict(self, w: Wildcards) -> Cost:
        """Only a program with a model of its own is taken to be slow."""
        slow = "run" in self.layout.methods[w["method"]]["predictor"]
        each = _PROGRAM_SECONDS * (self._sizes(w)[-1] / 9) ** 2 if slow else 1
        return Cost(_START_SECONDS + 30 + each * molecules([w]), 3000 + self._matrices_mb(w, 8))

    def score(self, w: Wildcards) -> Cost:
        places = self.layout.taken(w.get("method"), [f"{w['dataset']}/{w['split']}"])
        return self._reading(places, self._total("score", *places))

    def score_fit(self, w: Wildcards) -> Cost:
        part = f"{w['dataset']}/{w['split']}"
        first = self.layout.places([part], {part: self._settings["labels"]["floor_molecules"]})[0]
        return Cost(_START_SECONDS + 3 * self._total("label_fast", first), self.scf_memory_mb(w))

    def count_labels(self, w: Wildcards) -> Cost:
        return Cost(self._reading(self.layout.places([f"{w['dataset']}/{w['split']}"])).seconds)

    def study_costs(self, w: Wildcards) -> Cost:
        limits = self._settings["studies"]["scaling"]
        return Cost(limits["most_seconds"], 2000 + limits["most_memory_mb"])

    def measurement(self, w: Wildcards) -> Cost:
        """A rule that works on a few molecules, or on one test split, for a figure or a check."""
        small = self._settings["downloads"] == "stand-in"
        return Cost() if small else Cost(3600, 8000)

    split_qm9 = split_qmugs = split_own = split
    encode_smoothed, shared_runs, pilot_outcomes = encode, shared_scf, measurement
    import_labels, import_runs, encode_runs, score_dsad = label, scf_runs, encode, score


def molecules(places: Iterable[Place]) -> int:
    return sum(int(place["stop"]) - int(place["start"]) for place in places)


def _steps(procedure: Mapping[str, Any]) -> int:
    limit = procedure.get("max_steps") or 1000
    return min(_USUAL_STEPS.get(procedure["name"], limit), limit)
