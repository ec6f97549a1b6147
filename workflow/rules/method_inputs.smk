# What each method needs.

import math

track_of, run_kind = LAYOUT.track_of, LAYOUT.run_kind


def samples(role):
    def files(wildcards):
        method, kind = ALL_METHODS[wildcards.method], run_kind(wildcards.method)
        return shards(
            RUN_SAMPLES if kind else SAMPLES,
            track_of(wildcards.method)[role],
            method["molecules"],
            kind=kind,
            track=method["track"],
            coordinates=method["coordinates"],
        )

    return files


def all_runs(wildcards):
    return [
        path
        for name in TRAINED
        if (kind := run_kind(name))
        for role in ("train", "validation")
        for path in shards(
            RUNS, track_of(name)[role], METHODS[name]["molecules"], kind=kind
        )
    ]


def pretrained_file(wildcards):
    name = ALL_METHODS[wildcards.method]["pretrained"]
    bundled = ROOT / f"src/sofdft/models/{name}.safetensors"
    return bundled if bundled.is_file() else Path(name).expanduser()


def final_model(method):
    name = "calibrated" if method in CALIBRATED else "model"
    return f"<results>/models/{method}/{name}.safetensors"


def training_sizes(method):
    """How much a method takes of each training part, in words."""
    limits, sizes = METHODS[method]["molecules"], []
    for part in track_of(method)["train"]:
        whole = lookup(DATA_SETS, *part.split("/"))
        taken = min(limits.get(part, math.inf), math.inf if whole == "all" else whole)
        sizes.append(f"{'all' if taken == math.inf else f'{taken:,}'} of {part}")
    return sizes


def guess_of(method):
    return f"<results>/guesses/{ALL_METHODS[method]['track']}.json"


def recipe_json(method):
    """All that decides a model besides its data. A new title trains nothing."""
    return json.dumps({key: method[key] for key in ("coordinates", *PARTS)})


def user_modules(wildcards):
    """The user's own files that a method names, so that an edit there trains it again."""
    names = (
        name for part in PARTS for name in names_in(ALL_METHODS[wildcards.method][part])
    )
    modules = {name.partition(":")[0] for name in names if ":" in name}
    paths = (Path(*module.split(".")).with_suffix(".py") for module in sorted(modules))
    return [path for path in paths if path.is_file()]
