"""The words that settings are made of, and laying settings over one another."""

from collections.abc import Mapping
from typing import Any

from sofdft.errors import InputError

Settings = Mapping[str, Any]
SPLITS = ("train", "validation", "test")
ROLES = ("train", "validation", "guess")  # in which a track uses parts of the data
PARTS = ("functional", "loss", "sampler", "procedure", "training")  # of a method
# Parts of one kin take the same options, so that one keeps them when it takes the other's place.
_KINS = (
    {"equivariant", "strong", "direct", "partial", "strong_partial"},
    {"cache", "momentum_cache"},
)
_NOT_INHERITED = (
    "title",
    "published_row",
    "sweep",
)  # a method that is like another is not that one


def lookup(tree: Any, *keys: str) -> Any:
    """Follow keys into nested settings, or give None."""
    for key in keys:
        tree = tree.get(key) if isinstance(tree, dict) else None
    return tree


def entries_in(part: Settings) -> list[Settings]:
    """Give a part of a method, and the losses that it adds up."""
    terms = part["terms"] if part.get("name") == "sum" else []
    return [part, *(entry for term in terms for entry in entries_in(term))]


def names_in(method: Settings) -> set[str]:
    entries = [method[part] for part in PARTS] + [method["coordinates"], *method.get("terms", ())]
    named = (entry for part in entries if isinstance(part, dict) for entry in entries_in(part))
    return {entry.get("name", "") for entry in named}


def is_external(method: Settings) -> bool:
    """Whether its predictions are another program's."""
    return bool(method.get("predictions") or method.get("predictor"))


def is_trained(method: Settings) -> bool:
    return not (method.get("pretrained") or is_external(method))


def parts_in(track: Settings) -> set[str]:
    return {part for role in ROLES for part in track[role]}


def fewest(one: Mapping[str, int], other: Mapping[str, int]) -> dict[str, int]:
    """Give the limits on molecules that keep to both."""
    return {**one, **{part: min(most, one.get(part, most)) for part, most in other.items()}}


def merged(base: Any, changes: Any, kin: bool = False) -> Any:
    """Lay changes over base. A part that gets another name keeps none of its old options.

    Args:
        kin: Let it keep them if it takes the very same options.
    """
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    old, new = base.get("name"), changes.get("name", base.get("name"))
    if new != old and not (kin and any({old, new} <= names for names in _KINS)):
        return changes
    return base | {key: merged(base.get(key), value, kin) for key, value in changes.items()}


def with_likes(methods: Mapping[str, Any], first: Mapping[str, Any]) -> dict[str, Any]:
    """Lay each entry that is ``like`` another over that one.

    Args:
        first: The entries that stand in for those which were switched off.
    """

    def whole(name: str, seen: tuple[str, ...]) -> Any:
        entry = methods.get(name) or first.get(name)
        if not isinstance(entry, dict) or "like" not in entry:
            return entry
        changes = dict(entry)
        if (other := str(changes.pop("like"))) in seen:
            raise InputError(f"methods.{name}.like: {other!r} leads back to {name!r}")
        if not isinstance(base := whole(other, (*seen, other)), dict):
            raise InputError(f"methods.{name}.like: {other!r} is not in methods")
        inherited = {key: value for key, value in base.items() if key not in _NOT_INHERITED}
        return merged(inherited, changes, kin=True)

    return {name: whole(name, (name,)) if method else method for name, method in methods.items()}
