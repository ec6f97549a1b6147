# Which files make up a part of the data. A part is one split of one data set, as in "qm9/train".

from sofdft.planning.layout import Layout

LABELS = "<results>/labels/{dataset}/{split}/{start}-{stop}.h5"
RUNS = "<results>/runs/{kind}/{dataset}/{split}/{start}-{stop}.h5"
RECEIPTS = "<results>/shipped/{dataset}/{split}/{start}-{stop}.done"
SAMPLES = "<results>/samples/{track}/{coordinates}/{dataset}/{split}/{start}-{stop}.safetensors"
RUN_SAMPLES = SAMPLES.replace("{dataset}", "{kind}/{dataset}")
DENSITIES = "<results>/densities/{method}/{dataset}/{split}/{start}-{stop}.h5"
ALL_PARTS = [f"{dataset}/{split}" for dataset in DATA_SETS for split in SPLITS]


def counted(dataset, split):
    """The size of `all` is known only once the molecules have been counted."""
    published = DATA_SETS[dataset]["source"] == "structures25"
    counting = checkpoints.count_published if published else checkpoints.count_molecules
    return int(Path(counting.get(dataset=dataset, split=split).output[0]).read_text())


LAYOUT = Layout(WITH_TRIALS, ROOT, counted)
places, shipped = LAYOUT.places, LAYOUT.shipped


def shards(pattern, parts, limits={}, **wildcards):
    return [pattern.format(**place, **wildcards) for place in places(parts, limits)]


def shards_of(pattern):
    """The shards of the job's own part, as far as its method or else the table takes them."""

    def files(w):
        method, part = w.get("method"), f"{w.dataset}/{w.split}"
        return [
            pattern.format(**place, method=method)
            for place in LAYOUT.taken(method, [part])
        ]

    return files


def unshipped(wildcards):
    if LAYOUT.label_set is None:
        raise WorkflowError(
            "ship_labels needs the fast solver and a labels.precomputed folder"
        )
    return [
        RECEIPTS.format(**place)
        for place in places(ALL_PARTS)
        if not (shipped(place) or place["dataset"] in with_source("files"))
    ]
