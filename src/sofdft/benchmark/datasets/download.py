"""Verified, resumable downloads from the first address that works."""

import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from sofdft.errors import SofdftError
from sofdft.files import atomic_path
from sofdft.origin import file_sha256

WGET = ["wget", "--continue", "--progress=dot:giga", "--timeout=60", "--tries=10"]
WGET += ["--retry-on-http-error=408,429,500,502,503,504"]


@dataclass(frozen=True)
class RemoteFile:
    """A file, the addresses to try in order, its size in bytes and its hexadecimal SHA-256."""

    name: str
    urls: tuple[str, ...]
    size: int
    sha256: str

    def mismatch(self, path: Path) -> str | None:
        """Say how a file differs from this one, if it does."""
        if (size := path.stat().st_size) != self.size:
            return f"{size:,} bytes instead of {self.size:,}"
        digest = file_sha256(path)
        return None if digest == self.sha256.lower() else f"wrong checksum (SHA-256 {digest})"


class DownloadError(SofdftError):
    """A file could not be obtained. The message says how to supply it by hand."""


def fetch(remote: RemoteFile, target: Path, by_hand: Path) -> None:
    """Make ``target`` a verified copy of ``remote``: of the file at ``by_hand``, if there is one.

    An unfinished download waits in ``<target>.part`` for the next call.
    """
    if by_hand.is_file():
        if mismatch := remote.mismatch(by_hand):
            raise DownloadError(
                f"{by_hand} is not {remote.name}: {mismatch}. Replace or remove it."
            )
        with atomic_path(target) as draft:
            try:
                os.link(by_hand.resolve(), draft)
            except OSError:  # another file system, or one without hard links
                shutil.copyfile(by_hand, draft)
        return
    partial, causes = target.with_name(f"{target.name}.part"), {}
    for url in remote.urls * (2 if partial.exists() else 1):  # what was left may be wrong
        status = subprocess.run([*WGET, "--output-document", partial, url]).returncode
        if not (mismatch := remote.mismatch(partial)):
            partial.replace(target)
            return
        causes[url] = f"  {url}: {f'wget ended with status {status}' if status else mismatch}\n"
        if not (status and 0 < partial.stat().st_size < remote.size):
            partial.unlink()
    raise DownloadError(
        f"Could not download {remote.name}:\n{''.join(causes.values())}Run again to retry, or "
        f"download it by hand and put it at {by_hand} "
        f"({remote.size:,} bytes, SHA-256 {remote.sha256})."
    )
