"""Building the exchangeable parts of a method from their entries in a config or model file."""

import inspect
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from sofdft.errors import InputError

# {"name": a built-in's name or "module:Class", **arguments of that class}
Spec = Mapping[str, Any]
_PLAIN = bool, int, float, str, tuple, type(None)


def find(spec: Spec, base: type, built_in: Mapping[str, type]) -> tuple[Any, dict[str, Any]]:
    """Give the subclass of ``base`` that ``spec`` names, and its arguments."""
    options = dict(spec)
    name = str(options.pop("name", ""))
    place = f"{base.__name__.lower()} {name!r}"
    module, _, attribute = name.partition(":")
    if name in built_in:
        kind = built_in[name]
    elif module and attribute:
        try:
            kind = getattr(import_module(module), attribute)
        except (ImportError, AttributeError) as error:
            raise InputError(f"{place} cannot be imported: {error}") from error
    else:
        raise InputError(f"{place} is unknown: use {', '.join(built_in)} or module:Class")
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise InputError(f"{place} is no subclass of sofdft.{base.__name__}")
    try:
        inspect.signature(kind).bind_partial(**options)
    except TypeError as error:
        raise InputError(f"{place}: {error}") from error
    return kind, options


def build(spec: Spec, base: type, built_in: Mapping[str, type], **context: Any) -> Any:
    """Give an instance of it.

    Of the ``context``, it gets what it has a keyword-only parameter for and ``spec`` does not set.
    """
    kind, options = find(spec, base, built_in)
    signature = inspect.signature(kind)
    wanted = {
        key for key, value in signature.parameters.items() if value.kind is value.KEYWORD_ONLY
    }
    options = {key: context[key] for key in wanted & context.keys()} | options
    try:
        signature.bind(**options)
    except TypeError as error:
        raise InputError(f"{base.__name__.lower()} {spec['name']!r}: {error}") from error
    return kind(**options)


def completed(spec: Spec, built_in: Mapping[str, type]) -> dict[str, Any]:
    """State a built-in part's defaults too, so that a later change of them cannot alter it."""
    if spec["name"] not in built_in:
        return dict(spec)
    parameters = inspect.signature(built_in[spec["name"]]).parameters.values()
    defaults = {p.name: p.default for p in parameters if isinstance(p.default, _PLAIN)}
    return {**spec, **{key: value for key, value in defaults.items() if key not in spec}}
