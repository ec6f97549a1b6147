# Which shards the precomputed labels cover.


def label_set():
    """The folder of precomputed labels, or None if this run computes its own."""
    labels = SETTINGS["labels"]
    if labels["precomputed"] is None or labels["solver"] != "fast":
        return None
    return ROOT / labels["precomputed"]


def shipped(place):
    """The precomputed files that cover a shard, or none if they leave a gap in it."""
    if label_set() is None:
        return []
    found, reached = [], int(place["start"])
    for path in sorted(
        (label_set() / place["dataset"] / place["split"]).glob("[0-9]*-[0-9]*.h5")
    ):
        start, stop = map(int, path.stem.split("-"))
        if start <= reached < min(stop, int(place["stop"])):
            found, reached = [*found, path], stop
    return found if reached >= int(place["stop"]) else []


def reused_shards(wildcards):
    behind = (
        place for split in splits_behind(wildcards.split) for place in places(split)
    )
    return [LABELS.format(**place) for place in behind if shipped(place)]


def spot_check_table(wildcards):
    return (
        [f"{OUT}/tables/{wildcards.split}/spot_check.csv"]
        if reused_shards(wildcards)
        else []
    )


def unshipped(wildcards):
    if label_set() is None:
        raise WorkflowError(
            "ship_labels needs the fast solver and a labels.precomputed folder"
        )
    everywhere = (place for split in SPLITS for place in places(split))
    return [RECEIPTS.format(**place) for place in everywhere if not shipped(place)]
