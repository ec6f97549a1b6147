# What each study needs.

KOHN_SHAM = "kohn-sham"


def study_rows(study):
    """A study's files of rows, each with the columns that say whose rows they are."""
    if study == "scaling":
        titles = {
            name: studies.variant(SETTINGS, name)["title"].partition(":")[0]
            for name in SETTINGS["studies"]["scaling"]["variants"]
        }
        return {
            f"<results>/studies/scaling/{name}.csv": {"variant": name, "title": title}
            for name, title in (titles | {KOHN_SHAM: "Kohn-Sham"}).items()
        }
    if "qm9" not in DATA_SETS:
        raise WorkflowError(f"The study {study} needs the data set qm9")
    kind = "paths" if study == "guarantee" else "outcomes"
    return {
        f"<results>/studies/{kind}/{trial.name}/{dataset}.csv": {
            "dataset": dataset,
            "variant": trial.variant,
            "title": trial.method["title"],
            "pretrained": trial.name in PRETRAINED,
        }
        for trial in studies.trials(SETTINGS, study)
        for dataset in studies.scored_on(SETTINGS, study)
    }


def study_files(study):
    tables = multiext(f"<results>/tables/studies/{study}", ".md", ".provenance.json")
    return [*tables, f"<results>/figures/studies/{study}.png"]


def study_samples(wildcards):
    method = ALL_METHODS[wildcards.method]
    where = {key: method[key] for key in ("track", "coordinates")}
    return shards(SAMPLES, [f"{wildcards.dataset}/test"], method["molecules"], **where)


def study_json(study):
    own = SETTINGS["studies"][study]
    return json.dumps({key: value for key, value in own.items() if key != "variants"})


def scaled_json(wildcards):
    if wildcards.variant == KOHN_SHAM:
        return "null"
    return recipe_json(studies.variant(SETTINGS, wildcards.variant))


def behind_study(study):
    trials = studies.trials(SETTINGS, study)
    largest = max(
        (trial.method["molecules"] for trial in trials),
        key=lambda limits: limits[studies.TRAINING],
        default=None,
    )
    tested = [f"{name}/test" for name in studies.scored_on(SETTINGS, study)]
    return {
        "tables": [f"<results>/tables/studies/{study}.csv"],
        "labels": (
            shards(LABELS, [studies.TRAINING, *tested], largest) if trials else []
        ),
        "models": [final_model(trial.name) for trial in trials],
    }
