"""Laying settings over one another."""

from typing import Any

_SAME_OPTIONS = {"equivariant", "strong", "direct"}, {"cache", "momentum_cache"}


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
