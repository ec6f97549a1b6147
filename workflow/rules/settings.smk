# The settings of this run: the paper's, under the preset's, under the user's.

from pathlib import Path

import jsonschema
import yaml
from snakemake.exceptions import WorkflowError

ROOT = (
    Path(workflow.current_basedir.get_path_or_uri(secret_free=True))
    .resolve()
    .parents[1]
)
PRESETS = {path.stem: path for path in sorted(ROOT.glob("config/presets/*.yaml"))}
SPLITS = ("train", "validation", "test")
ROLES = ("train", "validation", "guess")
PARTS = ("functional", "loss", "sampler", "procedure", "training")


configfile: ROOT / "config/config.yaml"


def read_yaml(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def merged(base, changes):
    """Lay changes over base. A part that gets another name keeps none of its old options."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    if changes.get("name", base.get("name")) != base.get("name"):
        return changes
    return base | {key: merged(base.get(key), value) for key, value in changes.items()}


def typed(value):
    """Read numbers and constants that arrive as text, from --config or as YAML's 1e-3."""
    if isinstance(value, dict):
        return {
            key: item if key in ("name", "title") else typed(item)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [typed(item) for item in value]
    if not isinstance(value, str):
        return value
    for kind in (int, float):
        try:
            return kind(value)
        except ValueError:
            pass
    return {"null": None, "true": True, "false": False}.get(value.lower(), value)


def check(settings):
    """Stop at every key or value that the schema does not allow, and say where it stands."""
    schema = read_yaml(ROOT / "workflow/schemas/config.schema.yaml")
    errors = jsonschema.Draft202012Validator(schema).iter_errors(settings)
    lines = {
        f"  {'.'.join(map(str, e.absolute_path)) or 'top level'}: {e.message}"
        for e in errors
    }
    if lines:
        files = ", ".join(map(str, workflow.configfiles))
        raise WorkflowError(
            "\n".join([f"Bad settings in --config or {files}:", *sorted(lines)])
        )


def check_graphormer(place, width, heads, vectors, layers, readouts, **_):
    """What the schema cannot say. The network would refuse it too, but only after labelling."""
    if width % (3 * heads if vectors else heads) or width < 3 * vectors:
        raise WorkflowError(
            f"{place}: width {width} must be a multiple of 3 × heads, and at least 3 × vectors"
        )
    if layers % readouts:
        raise WorkflowError(f"{place}: layers must be a multiple of readouts")


def check_track(name, track, datasets):
    used = {part for role in ROLES for part in track[role]}
    named = {part.split("/")[0] for part in used} | set(track["score"])
    if missing := named - set(datasets):
        raise WorkflowError(
            f"tracks.{name} uses {', '.join(missing)}, which is not in datasets"
        )
    if leaked := used & {f"{dataset}/test" for dataset in track["score"]}:
        raise WorkflowError(
            f"tracks.{name} is scored on {', '.join(leaked)}, so it cannot use it"
        )


def resolve(user):
    preset = str(user.get("preset"))
    if preset not in PRESETS:
        raise WorkflowError(f"Unknown preset {preset!r}: choose {', '.join(PRESETS)}")
    settings = merged(merged(PAPER, read_yaml(PRESETS[preset])), typed(user))
    for key in ("datasets", "methods"):  # null switches an entry off
        if isinstance(settings[key], dict):
            settings[key] = {k: v for k, v in settings[key].items() if v is not None}
    check(settings)
    for name, own in settings["methods"].items():
        method = settings["methods"][name] = merged(settings["method_defaults"], own)
        if method["track"] not in settings["tracks"]:
            raise WorkflowError(
                f"methods.{name}.track: {method['track']!r} is not in tracks"
            )
        check_track(
            method["track"], settings["tracks"][method["track"]], settings["datasets"]
        )
        if method["functional"]["name"] == "graphormer":
            check_graphormer(f"methods.{name}.functional", **method["functional"])
    return settings


PAPER = read_yaml(PRESETS["paper"])
SETTINGS = resolve(config)
