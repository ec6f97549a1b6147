"""What a whole run will cost, stage by stage, before any of it is done."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from sofdft.planning import studies
from sofdft.planning.costs import Cost, Costs, Wildcards

# The rules that take the time, by stage. Those for figures and tables are left out.
STAGES = {
    "molecules": ("extract", "split"),
    "labels": ("label",),
    "SCF runs": ("scf_runs",),
    "encoding": ("fit_dsad", "encode"),
    "training": ("train", "calibrate"),
    "optimisation": ("optimise",),
    "scoring": ("score", "score_fit"),
}
SUMS = ("jobs", "core_hours", "gpu_hours", "disk_gb")
PEAKS = ("longest_job_hours", "most_memory_gb")


def jobs(costs: Costs) -> dict[str, list[Cost]]:
    """Give the cost of each job of the default target, by rule."""
    distinct = {(rule, *sorted(own.items())): (rule, own) for rule, own in _wanted(costs)}
    found = defaultdict(list)
    for rule, wildcards in distinct.values():
        found[rule].append(getattr(costs, rule)(wildcards))
    return found


def study_hours(costs: Costs) -> float:
    """Give what training the studies' models takes. The layout must have them as methods."""
    trials = studies.all_trials(costs.layout.settings).items()
    trained = (name for name, method in trials if not method.get("pretrained"))
    return sum(costs.train({"method": name}).seconds for name in trained) / 3600


def _wanted(costs: Costs) -> Iterator[tuple[str, Wildcards]]:
    """Yield rules and their wildcards, as often as a method needs them."""
    layout, settings = costs.layout, costs.layout.settings
    for dataset, own in settings["datasets"].items():
        yield "split", {"dataset": dataset}
        if own["source"] == "download":
            yield "extract", {"dataset": dataset}
    if "qm9" in settings["datasets"]:
        limits = {"qm9/train": settings["figures"]["contraction"]["molecules"]}
        for place in layout.places(["qm9/train"], limits):
            yield "scf_runs", {**place, "kind": "perturbed"}
    if (sliced := settings["figures"]["slice"]["method"]) in settings["methods"]:
        first = layout.track_of(sliced)["train"][0]
        yield "scf_runs", {**layout.places([first], {first: 1})[0], "kind": "ordinary"}
    for name, method in settings["methods"].items():
        track = layout.track_of(name)
        whole = track["train"] + track["validation"] + track["guess"]
        yield from (("label", place) for place in layout.taken(None, whole))
        if not method.get("pretrained"):
            yield from _training(costs, name)
        for dataset in track["score"] if method["in_table"] else ():
            part, test = [f"{dataset}/test"], {"dataset": dataset, "split": "test"}
            yield from (("score", test), ("score", {**test, "method": name}), ("score_fit", test))
            labelled = layout.taken(None, part) + layout.taken(name, part)
            yield from (("label", place) for place in labelled)
            yield from (("optimise", {**p, "method": name}) for p in layout.taken(name, part))


def _training(costs: Costs, name: str) -> Iterator[tuple[str, Wildcards]]:
    layout, method = costs.layout, costs.layout.settings["methods"][name]
    track, kind = layout.track_of(name), layout.run_kind(name)
    yield "fit_dsad", {"track": method["track"]}
    yield from (("label", place) for place in layout.guessed_from(method["track"]))
    for place in layout.taken(name, track["train"] + track["validation"]):
        source = {**place, "kind": kind} if kind else place
        yield "scf_runs" if kind else "label", source
        yield "encode", {**source, "track": method["track"], "coordinates": method["coordinates"]}
    yield "train", {"method": name}
    if method.get("calibrate") and method["in_table"]:
        yield "calibrate", {"method": name}


def by_stage(costs: Costs) -> list[dict[str, Any]]:
    """Give a row of ``SUMS`` and ``PEAKS`` for each stage, and one for all."""
    by_rule = jobs(costs)
    stages = {stage: [j for rule in own for j in by_rule[rule]] for stage, own in STAGES.items()}
    stages["total"] = [job for own in stages.values() for job in own]
    return [
        {
            "stage": stage,
            "jobs": len(own),
            "core_hours": sum(job.seconds * job.threads for job in own) / 3600,
            "gpu_hours": sum(job.seconds * job.gpus for job in own) / 3600,
            "disk_gb": sum(job.disk_mb for job in own) / 1000,
            "longest_job_hours": max(job.seconds for job in own) / 3600,
            "most_memory_gb": max(job.memory_mb for job in own) / 1000,
        }
        for stage, own in stages.items()
        if own
    ]
