"""The official QMugs archive (doi:10.3929/ethz-b-000482129)."""

import re
from collections.abc import Iterator
from pathlib import Path

from sofdft.benchmark.datasets.archives import read_members, unfiltered
from sofdft.benchmark.datasets.download import RemoteFile
from sofdft.errors import InputError
from sofdft.formats import sdf
from sofdft.formats.text import Block
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.molecule.record import RecordError

ARCHIVE = RemoteFile(
    name="structures.tar.gz",
    urls=(
        "https://libdrive.ethz.ch/index.php/s/X5vOBNSITAG5vzM/download"
        "?path=%2F&files=structures.tar.gz",
    ),
    size=7_180_016_346,
    sha256="264102bf1c036d077a72ab558168be4c5c6054e6aeecb8a7768be36df87ad46b",
)

_MEMBER = re.compile(r"(?:\./)?(?:structures/)?(CHEMBL(\d+)/conf_0([012]))(?:\.sdf)?")


def conformer_id(member_name: str) -> int:
    """The published id, 3 × ChEMBL number + conformer, from a member's or a molecule's name."""
    if not (match := _MEMBER.fullmatch(member_name)):
        raise InputError(f"{member_name!r} is not a QMugs name such as 'CHEMBL1007/conf_01'")
    return 3 * int(match[2]) + int(match[3])


def conformer_name(number: int) -> str:
    """The inverse of `conformer_id`."""
    return f"CHEMBL{compound_of(number)}/conf_{number % 3:02d}"


def compound_of(number: int) -> int:
    """The ChEMBL number in a conformer's id."""
    return number // 3


def read_archive(path: Path) -> Iterator[Molecule | Failure]:
    """Yield each conformer. Other elements and odd electron counts are failures.

    As published, formal charges are ignored and no geometry is filtered out.

    Raises:
        InputError: The archive is missing, truncated or damaged.
    """
    for member, content in read_members(path):
        if not (match := _MEMBER.fullmatch(member)):
            yield Failure(member, f"{path}, member {member!r}: not the name of a QMugs file")
            continue
        table = content.partition(b"M  END")[0]  # the properties after it are most of the file
        block = Block(1, table.decode(errors="replace").splitlines())
        try:
            molecule = unfiltered(sdf.parse_atoms(block, match[1]))
        except RecordError as error:
            yield block.failure(match[1], f"{path}, member {member}", error)
        else:
            yield molecule
