# What each method needs, and what a table rests on.


def track_of(method):
    return SETTINGS["tracks"][METHODS[method]["track"]]


def samples(role):
    def files(wildcards):
        names = {
            key: METHODS[wildcards.method][key] for key in ("track", "coordinates")
        }
        return shards(SAMPLES, track_of(wildcards.method)[role], **names)

    return files


def guess_of(method):
    return f"{OUT}/guesses/{METHODS[method]['track']}.json"


def scored_on(dataset):
    return [method for method in METHODS if dataset in track_of(method)["score"]]


def method_json(wildcards):
    """All that decides a model besides its data. A new title trains nothing."""
    method = METHODS[wildcards.method]
    return json.dumps({key: method[key] for key in ("coordinates", *PARTS)})


def user_modules(wildcards):
    """The user's own files that a method names, so that an edit there trains it again."""
    names = (METHODS[wildcards.method][part].get("name", "") for part in PARTS)
    modules = {name.partition(":")[0] for name in names if ":" in name}
    paths = (Path(*module.split(".")).with_suffix(".py") for module in sorted(modules))
    return [path for path in paths if path.is_file()]


def score_files(wildcards):
    return [
        f"{OUT}/scores/{method}/{dataset}/{wildcards.split}.csv"
        for dataset in DATA_SETS
        if scored_on(dataset)
        for method in ("dsad", *scored_on(dataset))
    ]


def parts_behind(split):
    """The parts that the table of a split rests on."""
    used = {f"{dataset}/{split}" for dataset in DATA_SETS if scored_on(dataset)}
    used |= {
        part for method in METHODS for role in ROLES for part in track_of(method)[role]
    }
    return [part for part in ALL_PARTS if part in used]


def reused_shards(wildcards):
    behind = places(parts_behind(wildcards.split))
    return [LABELS.format(**place) for place in behind if shipped(place)]


def spot_check_table(wildcards):
    return (
        [f"{OUT}/tables/{wildcards.split}/spot_check.csv"]
        if reused_shards(wildcards)
        else []
    )


def run_json(wildcards):
    def entry(name, method):
        published = merged(PAPER["method_defaults"], PAPER["methods"].get(name, {}))
        return {
            "title": method.get("title", name),
            "published_row": method.get("published_row"),
            "trained_on": track_of(name)["train"],
            "paper": {part: published[part] for part in PARTS},
        }

    return json.dumps(
        {
            "preset": SETTINGS["preset"],
            "split": wildcards.split,
            "methods": {name: entry(name, method) for name, method in METHODS.items()},
            "batch_size": SETTINGS["optimisation"]["batch_size"],
            "stand_in": SETTINGS["downloads"] == "stand-in",
        }
    )


def table_files(split):
    return multiext(f"{OUT}/tables/{split}/table1", ".csv", ".md", ".tex")
