"""Building the exchangeable parts of a method from their entries in a config or model file."""

import inspect
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from sofdft.errors import InputError

# {"name": a built-in's name or "module:Class", **arguments of that class}
Spec = Mapping[str, Any]


def build(spec: Spec, base: type, built_in: Mapping[str, type], **context: Any) -> Any:
    """Give an instance of the subclass of ``base`` that ``spec`` names.

    Of the ``context``, it gets what it has a keyword-only parameter for and ``spec`` does not set.
    """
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
        raise InputError(f"{place} is no subclass of {base.__module__}.{base.__name__}")
    signature = inspect.signature(kind)
    wanted = {key for key, own in signature.parameters.items() if own.kind is own.KEYWORD_ONLY}
    options = {key: context[key] for key in wanted & context.keys()} | options
    try:
        signature.bind(**options)
    except TypeError as error:
        raise InputError(f"{place}: {error}") from error
    return kind(**options)
