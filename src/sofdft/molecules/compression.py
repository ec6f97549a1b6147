"""Open files that may be compressed with gzip, bzip2 or xz."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase, BufferedReader
from pathlib import Path
from typing import cast

SUFFIXES = (".gz", ".bz2", ".xz")
READ_ERRORS = (OSError, EOFError, lzma.LZMAError, zlib.error)


@contextmanager
def open_decompressed(path: Path) -> Iterator[BufferedReader]:
    """Yield the content of ``path``. Its first bytes tell the compression, not its suffix."""
    with path.open("rb") as file:
        start = file.peek(6)
        for magic, module in ((b"\x1f\x8b", gzip), (b"BZh", bz2), (b"\xfd7zXZ\x00", lzma)):
            if start.startswith(magic):
                with module.open(file) as stream:
                    yield cast(BufferedReader, stream)
                return
        yield file


@contextmanager
def open_compressing(path: Path) -> Iterator[BufferedIOBase]:
    """Yield a stream that is compressed as the suffix says, with no time or name in its header."""
    with path.open("wb") as file:
        stream: BufferedIOBase
        match path.suffix.lower():
            case ".gz":
                stream = gzip.GzipFile(filename="", mode="wb", fileobj=file, mtime=0)
            case ".bz2":
                stream = bz2.BZ2File(file, "wb")
            case ".xz":
                stream = lzma.LZMAFile(file, "wb")  # noqa: SIM115
            case _:
                stream = file
        with stream:
            yield stream


def describe(error: Exception) -> str:
    """Say why reading a file raised ``error``."""
    if isinstance(error, OSError) and error.strerror:
        return f"cannot be read: {error.strerror.lower()}"
    return f"the file is truncated or damaged ({error})"
