# What stops a run before any job. The code would refuse it too, but only after labelling.

from functools import cache

import jsonschema


@cache
def validator():
    schema = read_yaml(ROOT / "workflow/schemas/config.schema.yaml")
    return jsonschema.Draft202012Validator(schema)


def check(settings, within=""):
    """Stop at every key or value that the schema does not allow, and say where it stands."""
    errors = validator().iter_errors(settings)
    lines = {
        f"  {within}{'.'.join(map(str, e.absolute_path)) or 'top level'}: {e.message}"
        for e in errors
    }
    if lines:
        files = ", ".join(map(str, workflow.configfiles))
        raise WorkflowError(
            "\n".join([f"Bad settings in --config or {files}:", *sorted(lines)])
        )


def check_methods(settings):
    """What the schema cannot say."""
    if not any(method["in_table"] for method in settings["methods"].values()):
        raise WorkflowError("methods: none is left for the table on these datasets")
    for name, method in settings["methods"].items():
        if method["track"] not in settings["tracks"]:
            raise WorkflowError(
                f"methods.{name}.track: {method['track']!r} is not in tracks"
            )
        check_track(method["track"], settings)
        if method.get("pretrained"):
            continue
        check_parts(f"methods.{name}", method)
        if method["functional"]["name"] in ("graphormer", "supervised"):
            check_network(f"methods.{name}.functional", **method["functional"])
    for name, dataset in settings["datasets"].items():
        for path in dataset.get("files", []):
            if not Path(path).expanduser().exists():
                raise WorkflowError(f"datasets.{name}.files: {path} does not exist")
    for figure in ("density", "slice"):
        name = settings["figures"][figure]["method"]
        if name not in settings["methods"] | PAPER["methods"]:
            raise WorkflowError(f"figures.{figure}.method: {name!r} is not in methods")


def check_studies(settings):
    for name in {
        n for s in studies.STUDIES for n in settings["studies"][s]["variants"]
    }:
        try:
            method = studies.variant(settings, name)
        except InputError as error:
            raise WorkflowError(str(error)) from None
        check({"methods": {name: method}}, f"studies.variants.{name} as ")
        if not method.get("pretrained"):
            if missing := [part for part in PARTS if part not in method]:
                raise WorkflowError(
                    f"studies.variants.{name} needs a base, or {missing}"
                )
            check_parts(f"studies.variants.{name}", method)


def check_network(place, width=768, heads=32, vectors=85, layers=4, readouts=1, **_):
    if width % (3 * heads if vectors else heads) or width < 3 * vectors:
        raise WorkflowError(
            f"{place}: width {width} must be a multiple of 3 × heads, and at least 3 × vectors"
        )
    if layers % readouts:
        raise WorkflowError(f"{place}: layers must be a multiple of readouts")


def entries_in(part):
    """A part, and the losses that it adds up."""
    terms = part["terms"] if part.get("name") == "sum" else []
    return [part, *(entry for term in terms for entry in entries_in(term))]


def names_in(part):
    return [entry.get("name", "") for entry in entries_in(part)]


def check_parts(place, method):
    names = {name for part in PARTS for name in names_in(method[part])}
    needs = {
        "supervised": "scf_rows",
        "energy_and_gradient": "supervised",
        "raw_descent": "supervised",
        "strong": "total_energy",
        "total_energy": "strong",
    }
    for name, other in needs.items():
        if name in names and other not in names:
            raise WorkflowError(f"{place}: {name} works only together with {other}")
    if "direct" in names:
        if "guess_correction" not in names:
            raise WorkflowError(f"{place}: direct learns only from guess_correction")
    elif "guess_correction" in names and not method["functional"].get("guess_head"):
        raise WorkflowError(
            f"{place}: guess_correction needs direct, or supervised with functional.guess_head"
        )
    on_raw = [name for name in EQUIVARIANT if name in names]
    if method.get("calibrate") and not on_raw:
        raise WorkflowError(
            f"{place}: calibrate works only with equivariant, strong or direct"
        )
    built_in = (e for e in entries_in(method["loss"]) if ":" not in e["name"])
    if any(entry.get("norm") == "overlap" for entry in built_in):
        on_raw.append("the overlap norm")
    if on_raw and method["coordinates"] != "raw":
        raise WorkflowError(f"{place}: {on_raw[0]} needs raw coordinates")


def parts_in(track):
    return {part for role in ROLES for part in track[role]}


def missing_data_sets(track, settings):
    if track is None:
        return set()
    named = {part.split("/")[0] for part in parts_in(track)}
    return named.union(track["score"]) - set(settings["datasets"])


def check_track(name, settings):
    track = settings["tracks"][name]
    if missing := missing_data_sets(track, settings):
        raise WorkflowError(
            f"tracks.{name} uses {', '.join(missing)}, which is not in datasets"
        )
    if leaked := parts_in(track) & {f"{dataset}/test" for dataset in track["score"]}:
        raise WorkflowError(
            f"tracks.{name} is scored on {', '.join(leaked)}, so it cannot use it"
        )
