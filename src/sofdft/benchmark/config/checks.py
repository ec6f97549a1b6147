"""What stops a run before any job. The library would refuse it too, but only after labelling."""

from pathlib import Path
from typing import Any

import jsonschema
import yaml

from sofdft.benchmark.config import trials
from sofdft.benchmark.config.merging import (
    EQUIVARIANT,
    PARTS,
    Settings,
    entries_in,
    names_in,
    parts_in,
)
from sofdft.errors import InputError

_NEEDS = {
    "supervised": ["scf_rows"],
    "energy_and_gradient": ["supervised"],
    "raw_descent": ["supervised"],
    "strong": ["total_energy"],
    "strong_partial": ["total_energy"],
    "total_energy": ["strong", "strong_partial"],
    "forces": ["strong_partial"],
    "response": ["partial", "strong_partial"],
}


class Schema:
    """The keys and values that are allowed. ``source`` says where the user's settings stand."""

    def __init__(self, path: Path, source: str) -> None:
        self._validator = jsonschema.Draft202012Validator(yaml.safe_load(path.read_bytes()))
        self._source = source

    def check(self, settings: Settings, within: str = "") -> None:
        """Stop at every key or value that is not allowed, and say where it stands."""
        if lines := {
            f"  {within}{'.'.join(map(str, error.absolute_path)) or 'top level'}: {error.message}"
            for error in self._validator.iter_errors(settings)
        }:
            raise InputError("\n".join([f"Bad settings in {self._source}:", *sorted(lines)]))


def check_methods(settings: Settings, paper: Settings) -> None:
    """Check what the schema cannot say."""
    if not any(method["in_table"] for method in settings["methods"].values()):
        raise InputError("methods: none is left for the table on these datasets")
    for name, method in settings["methods"].items():
        if method["track"] not in settings["tracks"]:
            raise InputError(f"methods.{name}.track: {method['track']!r} is not in tracks")
        _check_track(method["track"], settings)
        if not method.get("pretrained"):
            _check_parts(f"methods.{name}", method)
            if method["functional"]["name"] in ("graphormer", "supervised"):
                _check_network(f"methods.{name}.functional", **method["functional"])
    for name, dataset in settings["datasets"].items():
        for path in dataset.get("files", []):
            if not Path(path).expanduser().exists():
                raise InputError(f"datasets.{name}.files: {path} does not exist")
    for figure in "density", "slice":
        if (name := settings["figures"][figure]["method"]) not in settings["methods"] | paper[
            "methods"
        ]:
            raise InputError(f"figures.{figure}.method: {name!r} is not in methods")


def check_studies(settings: Settings, schema: Schema) -> None:
    for name in {own for study in trials.STUDIES for own in settings["studies"][study]["variants"]}:
        method, place = trials.variant(settings, name), f"studies.variants.{name}"
        schema.check({"methods": {name: method}}, f"{place} as ")
        if not method.get("pretrained"):
            if missing := [part for part in PARTS if part not in method]:
                raise InputError(f"{place} needs a base, or {missing}")
            _check_parts(place, method)


def check_pilot(settings: Settings) -> None:
    if pilot := settings["pilot"]:
        if pilot["track"] not in settings["tracks"]:
            raise InputError(f"pilot.track: {pilot['track']!r} is not in tracks")
        if trials.pilots(settings):
            _check_track(pilot["track"], settings)


def missing_data_sets(track: Settings | None, settings: Settings) -> set[str]:
    used = {*(part.split("/")[0] for part in parts_in(track)), *track["score"]} if track else set()
    return used - set(settings["datasets"])


def _check_track(name: str, settings: Settings) -> None:
    track = settings["tracks"][name]
    if missing := missing_data_sets(track, settings):
        raise InputError(f"tracks.{name} uses {', '.join(missing)}, which is not in datasets")
    if leaked := parts_in(track) & {f"{dataset}/test" for dataset in track["score"]}:
        raise InputError(f"tracks.{name} is scored on {', '.join(leaked)}, so it cannot use it")


def _check_network(place: str, **options: Any) -> None:
    defaults = {"width": 768, "heads": 32, "vectors": 85, "layers": 4, "readouts": 1}
    width, heads, vectors, layers, readouts = (options.get(*pair) for pair in defaults.items())
    if width % (3 * heads if vectors else heads) or width < 3 * vectors:
        rule = "must be a multiple of 3 × heads, and at least 3 × vectors"
        raise InputError(f"{place}: width {width} {rule}")
    if layers % readouts:
        raise InputError(f"{place}: layers must be a multiple of readouts")


def _check_parts(place: str, method: Settings) -> None:
    names = names_in(method)
    for name, others in _NEEDS.items():
        if name in names and names.isdisjoint(others):
            raise InputError(f"{place}: {name} works only together with {' or '.join(others)}")
    if "strong_partial" in names and names & {"cache", "momentum_cache", "static"}:
        raise InputError(f"{place}: strong_partial needs the sampler descended")
    if "scf_rows" in names and method["training"].get("label_smoothing"):
        raise InputError(f"{place}: label_smoothing is for ground states, not for scf_rows")
    if "direct" in names and "guess_correction" not in names:
        raise InputError(f"{place}: direct learns only from guess_correction")
    corrects = "direct" in names or method["functional"].get("guess_head")
    if "guess_correction" in names and not corrects:
        needed = "direct, or supervised with functional.guess_head"
        raise InputError(f"{place}: guess_correction needs {needed}")
    on_raw = [name for name in EQUIVARIANT if name in names]
    if method.get("calibrate") and not on_raw:
        raise InputError(f"{place}: calibrate works only with {', '.join(EQUIVARIANT)}")
    built_in = [entry for entry in entries_in(method["loss"]) if ":" not in entry["name"]]
    if method["coordinates"] != "raw" and any(own.get("norm") == "potential" for own in built_in):
        raise InputError(f"{place}: the potential norm needs raw coordinates")
    if on_raw and method["coordinates"] != "raw":
        raise InputError(f"{place}: {on_raw[0]} needs raw coordinates")
    overlap = any(entry.get("norm") == "overlap" for entry in built_in)
    if overlap and method["coordinates"] not in ("raw", "local"):
        raise InputError(f"{place}: the overlap norm needs raw or local coordinates")
