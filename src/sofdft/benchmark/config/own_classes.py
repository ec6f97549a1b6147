"""The arguments of a user's class, read from its source, since planning cannot import it."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from sofdft import PUBLIC_MODULES
from sofdft.errors import InputError

_SOURCE = Path(__file__).resolve().parents[3]
_WITHOUT_ARGUMENTS = {"ABC", "object", "Module"}
Arguments = dict[str, bool]  # whether each is required


def module_file(module: str) -> Path | None:
    """Find a module in the folder of the run, or one of ours. An installed one is not found."""
    stem = module.replace(".", "/")
    paths = Path(f"{stem}.py"), Path(stem, "__init__.py"), _SOURCE / f"{stem}.py"
    return next(filter(Path.is_file, paths), None)


def arguments(module: str, name: str) -> Arguments | None:
    """Give those of a class, or None if its source does not tell them."""
    if module == "sofdft":
        module = f"sofdft.{PUBLIC_MODULES.get(name)}"
    if not (path := module_file(module)):
        return {} if name in _WITHOUT_ARGUMENTS else None
    tree = _parsed(path.resolve(), path.stat().st_mtime_ns)
    classes = {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}
    if name in classes:
        return _of_class(classes[name], module, tree)
    if origin := dict(_imports(tree)).get(name):
        return arguments(*origin.rpartition(".")[::2])
    if not any(name in ast.unparse(node) or "import *" in ast.unparse(node) for node in tree.body):
        raise InputError(f"{path} has no class {name}")
    return None


@cache
def _parsed(path: Path, changed: int) -> ast.Module:
    try:
        return ast.parse(path.read_bytes(), str(path))
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}") from None


def _imports(tree: ast.Module) -> Iterator[tuple[str, str]]:
    """Yield each imported name with its dotted origin."""
    for node in tree.body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            package = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from ((one.asname or one.name, package + one.name) for one in node.names)


def _of_class(node: ast.ClassDef, module: str, tree: ast.Module) -> Arguments | None:
    for member in node.body:
        if isinstance(member, ast.FunctionDef) and member.name == "__init__":
            return _of_function(member.args)
    found: Arguments = {}
    for base in reversed(node.bases):
        first, dot, rest = ast.unparse(base).partition(".")
        origin = dict(_imports(tree)).get(first, f"{module}.{first}") + dot + rest
        inherited = {} if first == "object" else arguments(*origin.rpartition(".")[::2])
        if inherited is None:
            return None
        found |= inherited
    if any("dataclass" not in ast.unparse(decorator) for decorator in node.decorator_list):
        return None
    fields = [one for one in node.body if isinstance(one, ast.AnnAssign) and node.decorator_list]
    fields = [one for one in fields if "ClassVar" not in ast.unparse(one.annotation)]
    return found | {ast.unparse(one.target): one.value is None for one in fields}


def _of_function(given: ast.arguments) -> Arguments | None:
    positional = [*given.posonlyargs, *given.args][1:]
    required = len(positional) - len(given.defaults)
    found = {one.arg: place < required for place, one in enumerate(positional)}
    keywords = zip(given.kwonlyargs, given.kw_defaults, strict=True)
    return None if given.kwarg else found | {one.arg: value is None for one, value in keywords}
