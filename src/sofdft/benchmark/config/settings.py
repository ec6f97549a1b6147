"""The settings of a run: the paper's, under the preset's, under the user's."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from sofdft.benchmark.config import checks
from sofdft.benchmark.config.keys import validated
from sofdft.benchmark.config.merging import PARTS, fewest, lookup, merged, with_likes
from sofdft.benchmark.config.models import Run
from sofdft.benchmark.config.sweeps import expanded
from sofdft.benchmark.config.trials import STUDIES
from sofdft.errors import InputError

ROOT = Path(__file__).resolve().parents[4]  # the checkout
_TEXTS = {"name", "title", "method", "files", "score", "partition", "gpu_partition", "account"}
_TEXTS |= {"predictions", "run"}


@cache
def read_preset(name: str) -> dict[str, Any]:
    presets = {path.stem: path for path in sorted(ROOT.glob("config/presets/*.yaml"))}
    if name not in presets:
        raise InputError(f"Unknown preset {name!r}: choose {', '.join(presets)}")
    return yaml.safe_load(presets[name].read_bytes())


def resolve(user: Mapping[str, Any], source: str = "--config") -> dict[str, Any]:
    """Give all settings, checked, with each method whole. Errors name the user's ``source``."""
    paper, chosen, user = read_preset("paper"), read_preset(str(user.get("preset"))), _typed(user)
    preset = _without_stale_options(merged(paper, chosen), user)
    settings = merged(preset, user)
    defaults = settings["method_defaults"]
    if isinstance(entries := settings["methods"], dict):
        entries = with_likes(entries, preset["methods"])
        settings["methods"] = {
            key: _with_part_names(entry, defaults) for key, entry in entries.items()
        }
    for key in "datasets", "methods":  # null switches an entry off
        if isinstance(settings[key], dict):
            settings[key] = {
                name: entry for name, entry in settings[key].items() if entry is not None
            }
    validated(Run, settings, source)
    checks.check_tracks(settings)

    tracks = {key: {"molecules": {}} | track for key, track in settings["tracks"].items()}
    methods = {key: merged(defaults, method) for key, method in settings["methods"].items()}
    # A preset's method goes off with its data. One that the user has set up is checked.
    methods = {
        key: method
        for key, method in methods.items()
        if lookup(user, "methods", key) is not None
        or not checks.missing_data_sets(tracks.get(method["track"]), settings)
    }
    for figure in "density", "slice":
        if (name := settings["figures"][figure]["method"]) not in methods | paper["methods"]:
            raise InputError(f"figures.{figure}.method: {name!r} is not in methods")
    for name, method in methods.items():
        checks.check_untrained(name, method, lookup(user, "methods", name) or {})
    methods = dict(pair for item in methods.items() for pair in expanded(*item, settings["seed"]))
    settings |= {"tracks": tracks, "methods": methods}
    checks.check_methods(settings, source)
    for method in methods.values():
        method["molecules"] = fewest(tracks[method["track"]]["molecules"], method["molecules"])
    _drop_orphaned_variants(settings, preset["methods"])
    checks.check_studies(settings, source)
    checks.check_pilot(settings)
    return settings


def _drop_orphaned_variants(settings: dict[str, Any], offered: Mapping[str, Any]) -> None:
    """A variant that is like one of the preset's methods goes off with it."""
    studies, off = settings["studies"], offered.keys() - settings["methods"].keys()
    orphans = {name for name, entry in studies["variants"].items() if entry.get("like") in off}
    left = {
        study: studies[study]
        | {"variants": [n for n in studies[study]["variants"] if n not in orphans]}
        for study in STUDIES
    }
    settings["studies"] = studies | left


def _typed(value: Any) -> Any:
    """Read numbers and constants that arrive as text, from --config or as YAML's 1e-3."""
    if isinstance(value, dict):
        return {key: item if key in _TEXTS else _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_typed, value))
    if not isinstance(value, str):
        return value
    for kind in int, float:
        with suppress(ValueError):
            return kind(value)
    return {"null": None, "true": True, "false": False}.get(value.lower(), value)


def _without_stale_options(preset: dict[str, Any], user: Mapping[str, Any]) -> dict[str, Any]:
    """A preset's options for a default part go where the user has put another part in its place."""
    names = {part: (None, preset["method_defaults"][part].get("name")) for part in PARTS}
    replaced = {p for p in PARTS if lookup(user, "method_defaults", p, "name") not in names[p]}
    methods = {
        name: {key: part for key, part in method.items() if key not in replaced or "name" in part}
        for name, method in preset["methods"].items()
        if method is not None
    }
    return preset | {"methods": methods} if replaced else preset


def _with_part_names(method: Any, defaults: Any) -> Any:
    """Say which part each set of options is for, so that they can be checked."""
    if not isinstance(method, dict):
        return method
    return method | {
        part: {"name": name} | method[part]
        for part in PARTS
        if isinstance(method.get(part), dict) and (name := lookup(defaults, part, "name"))
    }
