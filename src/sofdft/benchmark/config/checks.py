"""What stops a run before any job, though each key is allowed by itself."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sofdft.benchmark.config import own_classes, parts, trials
from sofdft.benchmark.config.keys import OwnPart, Part, validated
from sofdft.benchmark.config.merging import PARTS, ROLES, Settings, is_trained, parts_in
from sofdft.benchmark.config.models import Method
from sofdft.errors import InputError
from sofdft.model.bundled import bundled_files

_GIVEN = {"basis", "molecule"}  # arguments that we supply
_OFFERS = {role: {k.label: k.offers for k in kinds} for role, kinds in parts.BUILT_IN.items()}
_OFFERS["coordinates"] = parts.COORDINATES
_HINTS = {"raw": " coordinates", "overlap": " coordinates", "correction": " (guess_head: true)"}


def check_methods(settings: Settings, source: str) -> None:
    if not any(method["in_table"] for method in settings["methods"].values()):
        raise InputError("methods: none is left for the table on these datasets")
    for name, method in settings["methods"].items():
        if method["track"] not in settings["tracks"]:
            raise InputError(f"methods.{name}.track: {method['track']!r} is not in tracks")
        _check_track(method["track"], settings)
        _check_method(f"methods.{name}", method, source)
        _check_files(f"methods.{name}.predictions", filter(None, [method.get("predictions")]))
        stored = method.get("pretrained")
        if stored and stored.replace("-", "").isalnum() and stored not in bundled_files():
            _check_files(
                f"methods.{name}.pretrained (none of {', '.join(bundled_files())})", [stored]
            )
    for name, dataset in settings["datasets"].items():
        _check_files(f"datasets.{name}.files", dataset.get("files", []))
        if dataset.get("explorer"):
            _check_explorer(name, dataset["explorer"], settings)
    if "dsad" in settings["methods"]:
        raise InputError("methods.dsad: that is the name of the starting guess's row")


def check_untrained(name: str, method: Settings, typed: Settings) -> None:
    """Refuse what the user has ``typed`` for a row that would not heed it."""
    swept = {path.partition(".")[0] for path in method.get("sweep", ())}
    unheeded = {"procedure", "terms"} & typed.keys() | {"coordinates", "terms", *PARTS} & swept
    if unheeded and not is_trained(method):
        raise InputError(
            f"methods.{name}: {min(unheeded)!r} is only for a method that is trained. To score a "
            "changed model, predict from Python and name the file under 'predictions'"
        )


def check_studies(settings: Settings, source: str) -> None:
    studies = settings["studies"]
    for name in {variant for study in trials.STUDIES for variant in studies[study]["variants"]}:
        _check_method(f"studies.variants.{name}", trials.variant(settings, name), source)


def check_pilot(settings: Settings) -> None:
    if pilot := settings["pilot"]:
        if pilot["track"] not in settings["tracks"]:
            raise InputError(f"pilot.track: {pilot['track']!r} is not in tracks")
        if trials.pilots(settings):
            _check_track(pilot["track"], settings)


def missing_data_sets(track: Settings | None, settings: Settings) -> set[str]:
    used = {*(part.split("/")[0] for part in parts_in(track)), *track["score"]} if track else set()
    return used - set(settings["datasets"])


def check_tracks(settings: Settings) -> None:
    for name, track in settings["tracks"].items():
        if missing := [role for role in (*ROLES, "score") if role not in track]:
            raise InputError(f"tracks.{name}: {missing[0]!r} is required")


def _check_track(name: str, settings: Settings) -> None:
    track = settings["tracks"][name]
    if missing := missing_data_sets(track, settings):
        raise InputError(f"tracks.{name} uses {', '.join(missing)}, which is not in datasets")
    if leaked := parts_in(track) & {f"{dataset}/test" for dataset in track["score"]}:
        raise InputError(f"tracks.{name} is scored on {', '.join(leaked)}, so it cannot use it")


def _check_explorer(dataset: str, name: str, settings: Settings) -> None:
    place = f"datasets.{dataset}.explorer"
    if not (method := settings["methods"].get(name)):
        raise InputError(f"{place}: {name!r} is not in methods")
    if not method.get("calibrate" if is_trained(method) else "pretrained"):
        raise InputError(f"{place}: {name} needs calibrate: true, or a pretrained model")
    used = {part.split("/")[0] for part in parts_in(settings["tracks"][method["track"]])}
    if is_trained(method) and dataset in used:
        raise InputError(f"{place}: {name} learns from this very group, so it cannot find it")


def _check_files(place: str, paths: Any) -> None:
    for path in paths:
        if not Path(path).expanduser().exists():
            raise InputError(f"{place}: {path} does not exist")


def _check_method(place: str, entry: Settings, source: str) -> None:
    """See that a whole method's parts go together. A user's own may offer all that ours do."""
    method = validated(Method, entry, source, place)
    if not is_trained(entry):
        return
    if missing := [part for part in ("coordinates", *PARTS) if part not in entry]:
        raise InputError(f"{place}: {missing[0]!r} is required")
    if misfit := getattr(method.functional, "misfit", lambda: None)():
        raise InputError(f"{place}.functional: {misfit}")
    offered, needed = set[str](), {"calibrate": {"descriptors"} if method.calibrate else set()}
    for role, part in _parts(method):
        if isinstance(part, OwnPart):
            _check_arguments(f"{place}.{role}", part)
            offered = offered.union(*_OFFERS.get(role, {}).values())
        elif isinstance(part, Part):
            offered, needed[part.name] = offered | part.offered(), part.needed()
        else:
            offered |= parts.COORDINATES[part]
    for name, needs in needed.items():
        for need in sorted(needs - offered):
            others = (k for role in _OFFERS.values() for k, its in role.items() if need in its)
            raise InputError(f"{place}: {name} needs {' or '.join(others)}{_HINTS.get(need, '')}")
    if isinstance(method.sampler, parts.ScfRows) and method.training.label_smoothing:
        raise InputError(f"{place}: label_smoothing is for ground states, not for scf_rows")


def _parts(method: Method) -> Iterator[tuple[str, Part | str]]:
    waiting = [(role, getattr(method, role)) for role in ("coordinates", *PARTS[:-1])]
    waiting += (("terms", term) for term in method.terms or ())
    for role, part in waiting:
        waiting += ((role, term) for term in (part.terms if isinstance(part, parts.Sum) else ()))
        yield role, part


def _check_arguments(place: str, part: OwnPart) -> None:
    try:
        known = own_classes.arguments(*part.name.split(":"))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if known is None:
        return
    given = set(part.model_extra or ())
    for typed in sorted(given - known.keys() - ({"weight"} if place.endswith("loss") else set())):
        takes = sorted(known.keys() - _GIVEN)
        raise InputError(f"{place}: {part.name} has no argument {typed!r}. It takes {takes}")
    for name in sorted({key for key, required in known.items() if required} - given - _GIVEN):
        raise InputError(f"{place}: {part.name} needs the argument {name!r}")
