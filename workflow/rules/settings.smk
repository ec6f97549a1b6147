# The settings of this run: the paper's, under the preset's, under the user's.

import sys
from pathlib import Path

import yaml
from snakemake.exceptions import WorkflowError

ROOT = (
    Path(workflow.current_basedir.get_path_or_uri(secret_free=True))
    .resolve()
    .parents[1]
)
sys.path.insert(0, str(ROOT / "src"))
PRESETS = {path.stem: path for path in sorted(ROOT.glob("config/presets/*.yaml"))}
SPLITS = ("train", "validation", "test")
ROLES = ("train", "validation", "guess")
PARTS = ("functional", "loss", "sampler", "procedure", "training")
TEXTS = "name title method files score partition gpu_partition account".split()

from sofdft.errors import InputError
from sofdft.planning import studies
from sofdft.planning.layout import fewest
from sofdft.planning.merging import EQUIVARIANT, merged, with_likes


configfile: ROOT / "config/config.yaml"


include: "checks.smk"


def read_yaml(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def typed(value):
    """Read numbers and constants that arrive as text, from --config or as YAML's 1e-3."""
    if isinstance(value, dict):
        return {
            key: (item if key in TEXTS else typed(item)) for key, item in value.items()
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


def without_stale_options(preset, user):
    """A preset's options for a default part go where the user has put another part in its place."""
    for part in PARTS:
        name = preset["method_defaults"][part].get("name")
        if lookup(user, "method_defaults", part, "name") in (None, name):
            continue
        preset = preset | {
            "methods": {
                key: {k: v for k, v in method.items() if k != part or "name" in v}
                for key, method in preset["methods"].items()
                if method is not None
            }
        }
    return preset


def with_part_names(method, defaults):
    """Say which part each set of options is for, so that the schema can check them."""
    if not isinstance(method, dict):
        return method
    return method | {
        part: {"name": name} | method[part]
        for part in PARTS
        if isinstance(method.get(part), dict)
        and (name := lookup(defaults, part, "name"))
    }


def lookup(tree, *keys):
    for key in keys:
        tree = tree.get(key) if isinstance(tree, dict) else None
    return tree


def resolve(user):
    name = str(user.get("preset"))
    if name not in PRESETS:
        raise WorkflowError(f"Unknown preset {name!r}: choose {', '.join(PRESETS)}")
    user = typed(user)
    preset = without_stale_options(merged(PAPER, read_yaml(PRESETS[name])), user)
    settings = merged(preset, user)
    if isinstance(settings["methods"], dict):
        try:
            settings["methods"] = with_likes(settings["methods"], preset["methods"])
        except InputError as error:
            raise WorkflowError(str(error)) from None
    for key in ("datasets", "methods"):  # null switches an entry off
        if isinstance(settings[key], dict):
            settings[key] = {k: v for k, v in settings[key].items() if v is not None}
    defaults, entries = settings["method_defaults"], settings["methods"]
    if isinstance(entries, dict):
        settings["methods"] = {
            key: with_part_names(own, defaults) for key, own in entries.items()
        }
    check(settings)

    methods = {key: merged(defaults, own) for key, own in settings["methods"].items()}
    # A preset's method goes off with its data. One that the user has set up is checked.
    settings["methods"] = {
        key: method
        for key, method in methods.items()
        if lookup(user, "methods", key) is not None
        or not missing_data_sets(settings["tracks"].get(method["track"]), settings)
    }
    check_methods(settings)
    check_studies(settings)
    tracks = settings["tracks"] = {
        key: {"molecules": {}} | track for key, track in settings["tracks"].items()
    }
    for method in settings["methods"].values():
        limits = tracks[method["track"]]["molecules"]
        method["molecules"] = fewest(limits, method["molecules"])
    return settings


PAPER = read_yaml(PRESETS["paper"])
SETTINGS = resolve(config)
