"""The official QM9 archive (doi:10.6084/m9.figshare.c.978904.v5)."""

import re
from collections.abc import Iterator
from pathlib import Path

from sofdft.benchmark.datasets.archives import read_members, unfiltered
from sofdft.benchmark.datasets.download import RemoteFile
from sofdft.formats import xyz
from sofdft.formats.text import Block
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.molecule.record import RecordError

ARCHIVE = RemoteFile(
    name="dsgdb9nsd.xyz.tar.bz2",
    urls=(
        "https://ndownloader.figshare.com/files/3195389",
        "https://springernature.figshare.com/ndownloader/files/3195389",
        "https://api.figshare.com/v2/file/download/3195389",
    ),
    size=86_144_227,
    sha256="3a63848ac80691bdb8d41834b575afad345b9300d7a2db0c38adb7f6eaa8360c",
)

_MEMBER = re.compile(r"(?:\./)?(dsgdb9nsd_\d{6})\.xyz")


def read_archive(path: Path) -> Iterator[Molecule | Failure]:
    """Yield each member of the archive. As published, no geometry is filtered out.

    Raises:
        InputError: The archive is missing, truncated or damaged.
    """
    for member, content in read_members(path):
        if not (match := _MEMBER.fullmatch(member)):
            yield Failure(member, f"{path}, member {member!r}: not the name of a QM9 file")
            continue
        lines = content.decode(errors="replace").splitlines()
        block = next(xyz.split_blocks(lines), Block(1, [""]))
        try:
            molecule = unfiltered(xyz.parse(block, match[1]))
        except RecordError as error:
            yield block.failure(match[1], f"{path}, member {member}", error)
        else:
            yield molecule
