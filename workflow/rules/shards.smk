# Which files make up a part of the data. A part is one split of one data set, as in "qm9/train".

import math

LABELS = OUT + "/labels/{dataset}/{split}/{start}-{stop}.h5"
RUNS = OUT + "/runs/{kind}/{dataset}/{split}/{start}-{stop}.h5"
RECEIPTS = OUT + "/shipped/{dataset}/{split}/{start}-{stop}.done"
SAMPLES = (
    OUT + "/samples/{track}/{coordinates}/{dataset}/{split}/{start}-{stop}.safetensors"
)
RUN_SAMPLES = SAMPLES.replace("{dataset}", "{kind}/{dataset}")
DENSITIES = OUT + "/densities/{method}/{dataset}/{split}/{start}-{stop}.h5"
ALL_PARTS = [f"{dataset}/{split}" for dataset in DATA_SETS for split in SPLITS]


def size(dataset, split):
    """A part's number of molecules. That of `all` is known only once they have been counted."""
    if DATA_SETS[dataset][split] != "all":
        return DATA_SETS[dataset][split]
    published = DATA_SETS[dataset]["source"] == "structures25"
    counting = checkpoints.count_published if published else checkpoints.count_molecules
    return int(Path(counting.get(dataset=dataset, split=split).output[0]).read_text())


def spans(count):
    """A shard is named by its range, so a larger set reuses the shards of a smaller one."""
    step = SETTINGS["labels"]["shard_size"]
    return [
        {"start": f"{start:06d}", "stop": f"{min(start + step, count):06d}"}
        for start in range(0, count, step)
    ]


def places(parts, limits={}):
    """The wildcards of each shard of some parts, of which ``limits`` may cut some short."""
    return [
        {"dataset": dataset, "split": split, **span}
        for dataset, split in (part.split("/") for part in parts)
        for span in spans(
            min(size(dataset, split), limits.get(f"{dataset}/{split}", math.inf))
        )
    ]


def shards(pattern, parts, limits={}, **wildcards):
    return [pattern.format(**place, **wildcards) for place in places(parts, limits)]


def shards_of(pattern):
    """The shards of the job's own part, as far as its method takes them."""

    def files(w):
        method = w.get("method")
        limits = METHODS[method]["molecules"] if method else {}
        return shards(pattern, [f"{w.dataset}/{w.split}"], limits, method=method)

    return files


def label_set():
    """The folder of precomputed labels, or None if this run computes its own."""
    labels = SETTINGS["labels"]
    if labels["precomputed"] is None or labels["solver"] != "fast":
        return None
    return ROOT / labels["precomputed"]


def shipped(place):
    """The precomputed files that cover a shard, or none if they leave a gap in it."""
    if label_set() is None or place["dataset"] in with_source("structures25", "files"):
        return []
    folder = label_set() / place["dataset"] / place["split"]
    found, reached = [], int(place["start"])
    for path in sorted(folder.glob("[0-9]*-[0-9]*.h5")):
        start, stop = map(int, path.stem.split("-"))
        if start <= reached < min(stop, int(place["stop"])):
            found, reached = [*found, path], stop
    return found if reached >= int(place["stop"]) else []


def unshipped(wildcards):
    if label_set() is None:
        raise WorkflowError(
            "ship_labels needs the fast solver and a labels.precomputed folder"
        )
    return [
        RECEIPTS.format(**place)
        for place in places(ALL_PARTS)
        if not (shipped(place) or place["dataset"] in with_source("files"))
    ]
