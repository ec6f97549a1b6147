"""Laying settings over one another."""

from collections.abc import Mapping
from typing import Any

from sofdft.errors import InputError

EQUIVARIANT = ("equivariant", "strong", "direct")  # the functionals that share our network
_SAME_OPTIONS = set(EQUIVARIANT), {"cache", "momentum_cache"}
_ROWS_OWN = ("title", "published_row")  # a method that is like another is not that one


def merged(base: Any, changes: Any, kin: bool = False) -> Any:
    """Lay changes over base. A part that gets another name keeps none of its old options.

    Args:
        kin: Let it keep them if it takes the very same options.
    """
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    old, new = base.get("name"), changes.get("name", base.get("name"))
    if new != old and not (kin and any({old, new} <= names for names in _SAME_OPTIONS)):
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
        inherited = {key: own for key, own in base.items() if key not in _ROWS_OWN}
        return merged(inherited, changes, kin=True)

    return {name: whole(name, (name,)) if own else own for name, own in methods.items()}
