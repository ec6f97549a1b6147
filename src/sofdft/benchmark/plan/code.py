"""Which code a job runs, so that an edit to the library reruns the rules that depend on it."""

import ast
import hashlib
from functools import cache
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[3]


def with_digest(function: str, source: Path = SOURCE) -> str:
    """Give a function's dotted name, and a hash of its module and all of ours that this imports."""
    seen, waiting = dict[str, str](), [function.rpartition(".")[0]]
    while waiting:
        if (module := waiting.pop()) not in seen:
            seen[module], imported = _read(source / f"{module.replace('.', '/')}.py")
            waiting += imported
    code = "\n".join(sorted(filter(None, seen.values())))
    return f"{function} {hashlib.sha256(code.encode()).hexdigest()[:16]}"


@cache
def _read(path: Path) -> tuple[str, list[str]]:
    """Give a module's code without docstrings and lines of comment, and what it may import."""
    if not path.is_file():  # a package, or a name within a module
        return "", []
    text, imported = path.read_text(encoding="utf-8"), list[str]()
    lines, statements = text.split("\n"), list[ast.AST]([ast.parse(text)])
    for node in statements:
        statements += (
            child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr)
        )
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            span = slice(node.lineno - 1, node.end_lineno)
            lines[span] = [""] * len(lines[span])
        elif isinstance(node, ast.Import):
            imported += (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            imported += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
    code = "\n".join(line for line in lines if line.strip() and not line.lstrip().startswith("#"))
    return code, [name for name in imported if name.startswith("sofdft.")]
