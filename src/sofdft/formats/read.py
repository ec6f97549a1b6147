"""Read molecules from the files and folders that a user names."""

import os
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from types import ModuleType

from sofdft.errors import InputError, InputWarning
from sofdft.files import READ_ERRORS, describe
from sofdft.formats import mmcif, mol2, pdb, sdf, smiles, xyz
from sofdft.formats.reader import Reader, RecordText, Remarks
from sofdft.formats.text import (
    OVERLONG,
    TOO_LONG,
    decode_lines,
    open_bytes,
)
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.molecule.record import RecordError, quote
from sofdft.molecule.scope import DEFAULT_SCOPE, Scope

Records = Iterator[Molecule | Failure]
Texts = Iterator[RecordText | Failure]
_FORMATS = {".xyz": xyz, ".extxyz": xyz, ".sdf": sdf, ".sd": sdf, ".mol": sdf}
_FORMATS |= {".smi": smiles, ".smiles": smiles, ".mol2": mol2, ".ml2": mol2}
_FORMATS |= {".pdb": pdb, ".ent": pdb, ".pdbqt": pdb, ".cif": mmcif, ".mmcif": mmcif}
_KINDS = "XYZ, SDF, MOL, mol2, PDB, mmCIF or SMILES"


def read_molecules(
    path: str | os.PathLike[str],
    unit: str = "angstrom",
    *,
    skip_bad: bool = False,
    charge: int | None = None,
) -> list[Molecule]:
    """Read an XYZ, SDF, MOL, mol2, PDB, mmCIF or SMILES file, compressed or not, or a folder.

    Args:
        path: The file or folder.
        unit: The unit of the coordinates in the files: ``angstrom``, ``bohr`` or ``nm``.
        skip_bad: Leave out each bad record with an `InputWarning` instead of raising.
        charge: The net charge, for files that state none.

    Raises:
        InputError: A record cannot be used. The message names file, record, line and cause.
    """
    molecules = []
    for record in read_records([Path(path)], unit, charge=charge):
        if isinstance(record, Molecule):
            molecules.append(record)
        elif skip_bad:
            warnings.warn(record.reason, InputWarning, stacklevel=2)
        else:
            raise InputError(record.reason)
    return molecules


def read_records(
    paths: Iterable[Path],
    unit: str = "angstrom",
    scope: Scope = DEFAULT_SCOPE,
    charge: int | None = None,
) -> Records:
    """Yield each record of the files and folders in order, as a checked molecule or a failure.

    Args:
        charge: The net charge of every molecule. One that states another is a failure.
    """
    return map(Remarks().given, map(Reader(unit, scope, charge), texts_in(paths)))


def smiles_records(
    texts: Iterable[str], scope: Scope = DEFAULT_SCOPE, charge: int | None = None
) -> Records:
    """Yield a checked molecule or a failure for each SMILES. Without a name after it, it is one."""
    return map(Remarks().given, map(Reader("angstrom", scope, charge), smiles_texts(texts)))


def texts_in(paths: Iterable[Path]) -> Texts:
    """Cut files and folders into their records, which is quick beside reading those."""
    for path in paths:
        if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises if access is denied)
            yield from _read_file(path, _without_compression(Path(path.name)).stem)
            continue
        empty, skipped = True, list[str]()
        for text in _read_folder(path, path, skipped):
            empty = False
            yield text
        if skipped:
            names = ", ".join(skipped[:3]) + ", ..." * (len(skipped) > 3)
            cause = f"skipped {len(skipped):,} file(s) without a suffix of {_KINDS}"
            warnings.warn(f"{path}: {cause}: {names}", InputWarning, 2)
        if empty:
            yield Failure(path.name, f"{path}: the folder holds no {_KINDS} file")


def smiles_texts(texts: Iterable[str]) -> Texts:
    for text in texts:
        try:
            blocks = list(smiles.split_blocks(text.splitlines()))
        except RecordError:  # a table's header
            blocks = []
        if not blocks:
            yield Failure(text, f"SMILES {quote(text)}: no molecule found")
        for block in blocks:
            line = block.lines[0].strip()
            yield RecordText(
                smiles.parse, block, smiles.title(block) or line, f"SMILES {quote(line)}"
            )


def _read_folder(folder: Path, root: Path, skipped: list[str]) -> Texts:
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        subfolders = {path for path in paths if path.is_dir()}
    except OSError as error:
        yield Failure(folder.name, f"{folder}: {describe(error)}")
        return
    for path in paths:
        plain = _without_compression(path.relative_to(root))
        if path in subfolders:
            if path.resolve() not in map(Path.resolve, path.parents):  # a link may lead back up
                yield from _read_folder(path, root, skipped)
        elif plain.suffix.lower() in _FORMATS:
            yield from _read_file(path, plain.with_suffix("").as_posix())
        else:
            skipped.append(path.relative_to(root).as_posix())


def _read_file(path: Path, stem: str) -> Texts:
    index = 0
    try:
        with open_bytes(path) as stream:
            form, lines = _detect_format(path, decode_lines(stream))
            for index, block in enumerate(form.split_blocks(lines), 1):
                name = form.title(block) or (stem if index == 1 else f"{stem}#{index}")
                yield RecordText(form.parse, block, name, str(path), index)
    except READ_ERRORS as error:
        place = f"{path}, after record {index}" if index else str(path)
        yield Failure(stem, f"{place}: {describe(error)}")
    except RecordError as error:
        yield Failure(stem, f"{path}: {error}")
    else:
        if index == 0:
            yield Failure(stem, f"{path}: no molecule found; expected {_KINDS}")


def _detect_format(path: Path, lines: Iterator[str]) -> tuple[ModuleType, Iterator[str]]:
    """The module that reads a file, and its lines. The content outranks the suffix."""
    if (first := next(lines, None)) in (None, OVERLONG):
        raise RecordError(f"it starts with {TOO_LONG}" if first else "the file is empty")
    head = [first or "", *islice(lines, 7)]
    if any("\0" in line for line in head):
        raise RecordError(f"not a text file; expected {_KINDS}")
    form = _FORMATS.get(_without_compression(path).suffix.lower())
    if any(map(sdf.is_counts_line, head)):
        form = sdf
    elif xyz.starts_frame(head):
        form = xyz
    elif xyz.is_tinker(head):
        raise RecordError("Tinker's layout of XYZ is not read: convert it to plain XYZ or SDF")
    elif mol2.starts_file(head):
        form = mol2
    elif form in (None, pdb, mmcif):  # a name in another format may look like their lines
        form = next((other for other in (mmcif, pdb, smiles) if other.starts_file(head)), form)
    if form is None:
        raise RecordError(f"not an {_KINDS} file")
    return form, chain(head, lines)


def would_be_read(path: Path, inputs: Iterable[Path]) -> bool:
    """Whether a file is among these inputs, or would be found in one of their folders."""
    wanted = _without_compression(path).suffix.lower() in _FORMATS
    place = Path(os.path.realpath(path.parent), path.name)
    for given in (Path(os.path.realpath(given)) for given in inputs):
        if place.is_relative_to(given) and given != place:
            if wanted and not any(part.startswith(".") for part in place.relative_to(given).parts):
                return True
        elif os.path.exists(path):  # noqa: PTH110 (Path.exists raises if access is denied)
            found = (one for one in (given, *given.rglob("*")) if os.path.isfile(one))  # noqa: PTH113
            if any(map(path.samefile, found)):  # through a link, or in another case
                return True
    return False


def _without_compression(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2", ".xz") else path
