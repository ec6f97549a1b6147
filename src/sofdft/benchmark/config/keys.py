"""What the models of the settings are made of, and how their complaints are put."""

import difflib
import functools
import operator
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, ValidationError

from sofdft.errors import InputError

Count = Annotated[int, Field(ge=1)]
Natural = Annotated[int, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Size = Count | Literal["all"]
Name = Annotated[str, Field(pattern="^[A-Za-z0-9][A-Za-z0-9_-]*$")]
PartName = Annotated[str, Field(pattern="^[A-Za-z0-9_-]+/(train|validation|test)$")]
OWN_CLASS = "module:Class"


def key(description: str, **constraints: Any) -> Any:
    """Declare a key that may be left out. Its default is the preset's, or else its class's."""
    return Field(None, description=description, **constraints)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


class Part(Section):
    """A part of a method, by its ``name`` and options.

    Attributes:
        offers: What it can do for the other parts.
        needs: What another part must offer.
    """

    label: ClassVar[str]
    offers: ClassVar[set[str]] = set()
    needs: ClassVar[set[str]] = set()
    name: str

    def offered(self) -> set[str]:
        return self.offers

    def needed(self) -> set[str]:
        return self.needs


class OwnPart(Part):
    """A class of your own, with its arguments beside its name."""

    model_config = ConfigDict(extra="allow")
    label = OWN_CLASS
    name: str = Field(pattern=r"^[\w.]+:\w+$")


def _tag(entry: Any) -> str | None:
    if not isinstance(entry, dict) or "name" not in entry:
        return None
    return f"<{OWN_CLASS if ':' in str(entry['name']) else entry['name']}>"


def one_of(*kinds: type[Part]) -> Any:
    """Give the type of an entry whose ``name`` chooses among these."""
    tagged = (Annotated[kind, Tag(f"<{kind.label}>")] for kind in kinds)
    return Annotated[functools.reduce(operator.or_, tagged), Discriminator(_tag)]


def validated(model: Any, settings: Any, source: str, place: str = "") -> Any:
    """Stop at every key or value that is not allowed, and say where in ``source`` it stands."""
    try:
        return model.model_validate(settings)
    except ValidationError as error:
        lines = dict(reversed(list(_complaints(error, place))))
        listed = (f"  {where or 'top level'}: {what}" for where, what in sorted(lines.items()))
        raise InputError("\n".join([f"Bad settings in {source}:", *listed])) from None


def _complaints(error: ValidationError, place: str) -> Iterator[tuple[str, str]]:
    for found in error.errors():
        steps = [str(step) for step in found["loc"] if not _is_type(str(step))]
        context, given = found.get("ctx", {}), found["input"]
        if found["type"] == "extra_forbidden":
            typed = steps.pop()
            close = difflib.get_close_matches(typed, _keys(Section) - {typed}, 1, 0.8)
            what = f"{typed!r} is no key here" + "".join(f" (meant: {one}?)" for one in close)
        elif found["type"] == "missing":
            what = f"{steps.pop()!r} is required"
        elif found["type"] == "union_tag_invalid":
            what = f"{given['name']!r} is none of {context['expected_tags']}"
            what = what.replace("'<", "").replace(">'", "")
        elif found["type"] == "union_tag_not_found":
            what = f"{given!r} needs a name, as in {{name: ...}}"
        else:
            what = str(context.get("error") or f"{given!r}: {found['msg']}")
        yield ".".join(filter(None, [place, *steps])), what


def _is_type(step: str) -> bool:
    """Whether pydantic names a member of a union here, and not a key."""
    return step in ("int", "str", "constrained-int", "constrained-str") or bool({*"<["} & {*step})


def _keys(model: type[BaseModel]) -> set[str]:
    return set(model.model_fields).union(*map(_keys, model.__subclasses__()))
