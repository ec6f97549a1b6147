# What each table rests on.

# The methods that each of these tables draws on, and the functional that they must have.
DIAGNOSTICS = {
    "fit_check": (TRAINED, "supervised"),
    "frozen_input": (TABLE_METHODS, "equivariant"),
}
# What stands before "provenance.json", in the folder of tables.
BESIDE = [f"{split}/" for split in SPLITS]
BESIDE += [f"{name}." for name in DIAGNOSTICS]
BESIDE += [f"studies/{name}." for name in studies.STUDIES]


def scored_on(dataset):
    return [method for method in TABLE_METHODS if dataset in track_of(method)["score"]]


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
    behind = LAYOUT.taken(None, parts_behind(split))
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

    def guess(dataset):
        track = track_of(scored_on(dataset)[0])
        return {part: track["molecules"].get(part) for part in track["guess"]}

    return json.dumps(
        {
            "preset": SETTINGS["preset"],
            "split": wildcards.split,
            "methods": {name: entry(name, METHODS[name]) for name in TABLE_METHODS},
            "batch_size": SETTINGS["optimisation"]["batch_size"],
            "exclusive": SETTINGS["optimisation"]["exclusive"],
            "stand_in": SETTINGS["downloads"] == "stand-in",
            "guesses": {name: guess(name) for name in DATA_SETS if scored_on(name)},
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
