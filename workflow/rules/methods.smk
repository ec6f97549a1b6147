# What each method needs, and what a table rests on.

import math

track_of, run_kind = LAYOUT.track_of, LAYOUT.run_kind
# The methods that each of these tables draws on, and the functional that they must have.
DIAGNOSTICS = {
    "fit_check": (TRAINED, "supervised"),
    "frozen_input": (TABLE_METHODS, "equivariant"),
}
# What stands before "provenance.json", in the folder of tables.
BESIDE = [f"{split}/" for split in SPLITS]
BESIDE += [f"{name}." for name in DIAGNOSTICS]
BESIDE += [f"studies/{name}." for name in studies.STUDIES]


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


def scored_on(dataset):
    return [method for method in TABLE_METHODS if dataset in track_of(method)["score"]]


def method_json(wildcards):
    """All that decides a model besides its data. A new title trains nothing."""
    method = ALL_METHODS[wildcards.method]
    return json.dumps({key: method[key] for key in ("coordinates", *PARTS)})


def user_modules(wildcards):
    """The user's own files that a method names, so that an edit there trains it again."""
    names = (
        name for part in PARTS for name in names_in(ALL_METHODS[wildcards.method][part])
    )
    modules = {name.partition(":")[0] for name in names if ":" in name}
    paths = (Path(*module.split(".")).with_suffix(".py") for module in sorted(modules))
    return [path for path in paths if path.is_file()]


def score_files(wildcards):
    return [
        f"<results>/scores/{method}/{dataset}/{wildcards.split}.csv"
        for dataset in DATA_SETS
        if scored_on(dataset)
        for method in ("dsad", *scored_on(dataset))
        if lookup(METHODS, method, "molecules", f"{dataset}/{wildcards.split}") != 0
    ]


def parts_behind(split):
    """The parts that the table of a split rests on."""
    used = {f"{dataset}/{split}" for dataset in DATA_SETS if scored_on(dataset)}
    used |= {
        part
        for method in TABLE_METHODS
        for role in ROLES
        for part in track_of(method)[role]
    }
    return [part for part in ALL_PARTS if part in used]


def reused_shards(split):
    behind = places(parts_behind(split), LAYOUT.in_table)
    return [LABELS.format(**place) for place in behind if shipped(place)]


def spot_check_table(wildcards):
    return (
        [f"<results>/tables/{wildcards.split}/spot_check.csv"]
        if reused_shards(wildcards.split)
        else []
    )


def run_json(wildcards):
    def entry(name, method):
        own = PAPER["methods"].get(name, {})
        published = merged(
            PAPER["method_defaults"], own if "published_row" in own else {}
        )
        return {
            "title": method.get("title", name),
            "published_row": method.get("published_row"),
            "smoke": method["smoke"],
            "pretrained": name in PRETRAINED,
            "paper": {part: published[part] for part in PARTS},
        }

    return json.dumps(
        {
            "preset": SETTINGS["preset"],
            "split": wildcards.split,
            "methods": {name: entry(name, METHODS[name]) for name in TABLE_METHODS},
            "batch_size": SETTINGS["optimisation"]["batch_size"],
            "exclusive": SETTINGS["optimisation"]["exclusive"],
            "stand_in": SETTINGS["downloads"] == "stand-in",
        }
    )


def table_files(split):
    tables = expand(
        "<results>/tables/{split}/{name}.{suffix}",
        split=split,
        name=("table1", "measures"),
        suffix=("csv", "md", "tex", "html"),
    )
    return [*tables, f"<results>/tables/{split}/provenance.json"]


def card_json(wildcards):
    title = ALL_METHODS[wildcards.method].get("title", wildcards.method)
    parts = training_sizes(wildcards.method)
    return json.dumps({"title": title, "preset": SETTINGS["preset"], "parts": parts})


def checked_by(table):
    """The methods that a diagnostic table is about."""
    methods, kind = DIAGNOSTICS[table]
    names = [name for name in methods if METHODS[name]["functional"]["name"] == kind]
    if not names:
        raise WorkflowError(f"{table} needs a method with the {kind} functional")
    return names


def fit_checks(wildcards):
    return [f"<results>/fit_checks/{name}.csv" for name in checked_by("fit_check")]


def frozen_checks(wildcards):
    return [
        f"<results>/frozen/{name}/{dataset}/test.csv"
        for name in checked_by("frozen_input")
        for dataset in track_of(name)["score"]
    ]


def behind_tables(wildcards):
    """The tables that one provenance file stands beside, and what they rest on."""
    name = wildcards.beside[:-1]
    if name.startswith("studies"):
        return behind_study(Path(name).name)
    if name in DIAGNOSTICS:
        methods = checked_by(name)
        parts = {part for method in methods for part in parts_in(track_of(method))}
        if name == "frozen_input":
            parts |= {
                f"{d}/test" for method in methods for d in track_of(method)["score"]
            }
        return {
            "tables": [f"<results>/tables/{name}.csv"],
            "labels": shards(LABELS, sorted(parts), LAYOUT.in_table),
            "models": expand(rules.train.output.model, method=methods),
        }
    tables = ["table1", "measures", "molecules", "labels"]
    tables += ["spot_check"] * bool(reused_shards(name))
    return {
        "tables": [f"<results>/tables/{name}/{table}.csv" for table in tables],
        "labels": shards(LABELS, parts_behind(name), LAYOUT.in_table),
        "models": list(map(final_model, TABLE_METHODS)),
        "densities": [
            DENSITIES.format(**place, method=method)
            for method in TABLE_METHODS
            for dataset in track_of(method)["score"]
            for place in LAYOUT.taken(method, [f"{dataset}/{name}"])
        ],
    }
