"""Lists of SMILES."""

from pathlib import Path

from sofdft.errors import InputError


def read_smiles(path: Path, start: int = 0, stop: int | None = None) -> list[tuple[str, str]]:
    """Give name and SMILES of lines ``start`` up to ``stop``, counted from zero.

    Each line is a SMILES, white space and a name. As in a slice, ``stop`` may lie past the end.

    Raises:
        InputError: One of these lines lacks either.
    """
    entries = []
    lines = path.read_text(encoding="utf-8").splitlines()
    for number, line in enumerate(lines[start:stop], start + 1):
        match line.strip().split(maxsplit=1):
            case [smiles, name]:
                entries.append((name, smiles))
            case _:
                raise InputError(f"{path}, line {number}: expected a SMILES and a name")
    return entries
