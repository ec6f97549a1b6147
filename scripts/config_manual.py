"""Write config/schema.json, and the keys in config/README.md, from the models of the settings.

python scripts/config_manual.py
"""

import inspect
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "src"))

from sofdft.benchmark.config.keys import Part, Section  # noqa: E402
from sofdft.benchmark.config.models import Run  # noqa: E402
from sofdft.benchmark.config.parts import BUILT_IN  # noqa: E402

START = "<!-- scripts/config_manual.py writes all that follows. -->\n"


def schema() -> str:
    """For editors. A user's file is one layer of several, so it may leave out any key."""

    def loosened(node: Any) -> Any:
        if isinstance(node, list):
            return list(map(loosened, node))
        if not isinstance(node, dict):
            return node
        dropped = {"required": list, "default": type(None), "title": str}
        kept = ((k, v) for k, v in node.items() if not isinstance(v, dropped.get(k, ())))
        return {"anyOf" if k == "oneOf" else k: loosened(v) for k, v in kept}

    whole = loosened(Run.model_json_schema())
    for kind in (kind for kinds in BUILT_IN.values() for kind in kinds):
        whole["$defs"][kind.__name__]["properties"]["name"] = {"const": kind.label}
    lines = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in whole.pop("$defs").items())
    return json.dumps(whole)[:-1] + ', "$defs": {\n' + ",\n".join(lines) + "\n}}\n"


def _section_in(annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return None if issubclass(annotation, Part) else annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _summary(model: type) -> str:
    return " ".join(inspect.cleandoc(vars(model)["__doc__"] or "").split())


def sections(model: Any, path: str, seen: dict[type, str]) -> Iterator[str]:
    """Yield a table of keys for a section, and then those of the sections within it."""
    seen[model], rows, inner = path, [], []
    for name, field in model.model_fields.items():
        place = f"{path}.{name}".lstrip(".") + ".NAME" * str(field.annotation).startswith("dict")
        if (section := _section_in(field.annotation)) and not field.description:
            inner.append((section, place))
        else:
            rows.append(f"| `{name}` | {field.description or 'Likewise'} |\n")
    if rows:
        heading = f"`{path}`" if path else "Top level"
        summary = f"{_summary(model)}\n\n".lstrip()
        yield f"\n### {heading}\n\n{summary}| Key | Meaning |\n|---|---|\n{''.join(rows)}"
    for section, place in inner:
        if section in seen:
            yield f"\n`{place}` has the keys of `{seen[section]}`.\n"
        else:
            yield from sections(section, place, seen)


def parts() -> Iterator[str]:
    """Yield a table for each role. A shared option is explained where it first stands."""
    for role, kinds in BUILT_IN.items():
        yield f"\n### Built-in `{role}`\n\n| `name` | What it is | Options |\n|---|---|---|\n"
        explained = set()
        for kind in kinds:
            options = [(k, f.description) for k, f in kind.model_fields.items() if k != "name"]
            texts = (f"`{k}`" + f": {d}" * ((k, d) not in explained) for k, d in options)
            yield f"| `{kind.label}` | {_summary(kind)} | {'<br>'.join(texts)} |\n"
            explained.update(options)


def manual(page: str) -> str:
    return page.partition(START)[0] + START + "".join([*sections(Run, "", {}), *parts()])


if __name__ == "__main__":
    page = ROOT / "config/README.md"
    page.write_text(manual(page.read_text(encoding="utf-8")), encoding="utf-8")
    (ROOT / "config/schema.json").write_text(schema(), encoding="utf-8")
