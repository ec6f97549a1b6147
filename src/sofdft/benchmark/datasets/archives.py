"""Read and write tar archives as streams. No member is ever extracted to disk."""

import io
import tarfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from xopen import xopen

from sofdft.density.basis import STANDARD
from sofdft.errors import InputError
from sofdft.files import READ_ERRORS, atomic_path, describe
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.record import Record
from sofdft.perception.checks import check_electrons


def read_members(path: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each regular file, in constant memory.

    Raises:
        InputError: The archive is missing, truncated or damaged.
    """
    try:
        with (
            xopen(path, "rb", threads=0) as stream,
            tarfile.open(fileobj=stream, mode="r:") as archive,
        ):
            while member := archive.next():
                archive.members.clear()  # type: ignore[attr-defined]  # or it keeps every header
                if member.isfile() and (content := archive.extractfile(member)):
                    yield member.name, content.read()
            # tarfile takes a missing or damaged header for the end. The true end is zeros.
            if set(stream.read(1 << 20)) != {0}:
                raise tarfile.ReadError("no end-of-archive mark")
    except (*READ_ERRORS, tarfile.TarError) as error:
        raise InputError(f"{path}: {describe(error)}") from error


def write_members(path: Path, members: Iterable[tuple[str, str]]) -> None:
    """Write names and texts as an archive, compressed as the suffix says, the same every time."""
    with (
        atomic_path(path) as draft,
        xopen(draft, "wb", threads=0) as stream,
        tarfile.open(fileobj=stream, mode="w|") as archive,
    ):
        for name, text in members:
            content = text.encode()
            header = tarfile.TarInfo(name)
            header.size = len(content)
            archive.addfile(header, io.BytesIO(content))


def unfiltered(record: Record) -> Molecule:
    """Check only the elements and electrons. As published, no geometry is filtered out."""
    STANDARD.scope("the benchmark").check(record.molecule, record.atom_rows, record.charge_row)
    check_electrons(record.molecule)
    return record.molecule
