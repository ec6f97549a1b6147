"""Verified, resumable downloads with fallback addresses."""

import hashlib
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

from sofdft.errors import SofdftError
from sofdft.files import atomic_path

TIMEOUT_SECONDS = 60.0
RETRY_PAUSES_SECONDS = (1.0, 4.0)
_REPORT_EVERY_SECONDS = 10.0


@dataclass(frozen=True)
class RemoteFile:
    """A file, the addresses to try in order, its size in bytes and its hexadecimal SHA-256."""

    name: str
    urls: tuple[str, ...]
    size: int
    sha256: str


class DownloadError(SofdftError):
    """A file could not be obtained. The message says how to supply it by hand."""


class _Refused(Exception):
    """This address does not give the file."""


class _Interrupted(_Refused):
    """This address may give the file on another attempt."""


def fetch(remote: RemoteFile, target: Path, by_hand: Path | None = None) -> None:
    """Make ``target`` a verified copy of ``remote``, or leave no file there.

    In order: keep a correct ``target``; link or copy the file at ``by_hand``; download. An
    unfinished download waits in ``<target>.part`` for the next call.

    Raises:
        DownloadError: Every address failed, or the file at ``by_hand`` is not the right one.
    """
    if target.is_file() and not _mismatch(remote, target):
        return
    partial = target.with_name(f"{target.name}.part")
    if target != by_hand:
        target.unlink(missing_ok=True)
    if by_hand is not None and by_hand.is_file():
        _adopt(remote, by_hand, target)
        partial.unlink(missing_ok=True)
        return

    target.parent.mkdir(parents=True, exist_ok=True)
    failures = []
    for url in remote.urls:
        try:
            _download(remote, url, partial)
        except _Refused as error:
            _report(remote, f"giving up on {url}: {error}")
            failures.append(f"  {url}: {error}\n")
        else:
            partial.replace(target)
            return
    raise DownloadError(
        f"Could not download {remote.name}:\n{''.join(failures)}"
        f"Run again to retry, or download it by hand and put it at {by_hand or target} "
        f"({remote.size:,} bytes, SHA-256 {remote.sha256})."
    )


def _adopt(remote: RemoteFile, by_hand: Path, target: Path) -> None:
    if mismatch := _mismatch(remote, by_hand):
        raise DownloadError(f"{by_hand} is not {remote.name}: {mismatch}. Replace or remove it.")
    with atomic_path(target) as draft:
        try:
            os.link(by_hand.resolve(), draft)
        except OSError:  # another file system, or one without hard links
            shutil.copyfile(by_hand, draft)


def _download(remote: RemoteFile, url: str, partial: Path) -> None:
    """Retry one address. Only attempts that get no further than before count against it."""
    furthest, pauses = _size(partial), iter(RETRY_PAUSES_SECONDS)
    while True:
        try:
            return _attempt(remote, url, partial)
        except _Interrupted as error:
            if _size(partial) > furthest:
                furthest, pauses = _size(partial), iter(RETRY_PAUSES_SECONDS)
            if (pause := next(pauses, None)) is None:
                raise
            _report(remote, f"{error}; trying again in {pause:g} s")
            time.sleep(pause)


def _attempt(remote: RemoteFile, url: str, partial: Path) -> None:
    start = _size(partial)
    if start < remote.size:
        _report(remote, f"fetching {url}" + (f" from byte {start:,}" if start else ""))
        with _request(url, start) as response:
            start = _first_byte(remote, response, start)
            _receive(remote, response, partial, start)
    if mismatch := _mismatch(remote, partial):
        partial.unlink(missing_ok=True)
        if not start:
            raise _Refused(mismatch)
        _report(remote, f"{mismatch} after resuming; starting afresh")
        _attempt(remote, url, partial)


def _request(url: str, start: int) -> HTTPResponse:
    headers = {"User-Agent": "sofdft"} | ({"Range": f"bytes={start}-"} if start else {})
    is_local = urlsplit(url).hostname in ("127.0.0.1", "::1", "localhost")
    opener = build_opener(ProxyHandler({} if is_local else None))
    with _network_errors():
        try:
            return opener.open(Request(url, headers=headers), timeout=TIMEOUT_SECONDS)
        except HTTPError as error:
            error.close()
            if error.code == 416 and start:  # the server will not resume
                return _request(url, 0)
            passing = error.code in (408, 429) or error.code >= 500
            raise (_Interrupted if passing else _Refused)(f"HTTP {error.code}") from error


def _first_byte(remote: RemoteFile, response: HTTPResponse, asked: int) -> int:
    """Where in the file the body starts. Any other answer is refused before it is written."""
    if response.status not in (200, 206):
        raise _Refused(f"HTTP {response.status} instead of the file")
    if response.headers.get_content_type() == "text/html":
        raise _Refused("a web page instead of the file")
    start = 0
    if response.status == 206:
        offered = response.headers.get("Content-Range", "")
        if offered.startswith(f"bytes {asked}-"):
            start = asked
        elif not offered.startswith("bytes 0-"):
            raise _Refused(f"the range {offered!r} instead of bytes from {asked}")
    elif response.length not in (None, remote.size):
        raise _Refused(f"{response.length:,} bytes instead of {remote.size:,}")
    return start


def _receive(remote: RemoteFile, response: HTTPResponse, partial: Path, start: int) -> None:
    received, reported = start, time.monotonic()
    with partial.open("ab" if start else "wb") as file:
        while received <= remote.size:
            with _network_errors():  # a full disk is not one of them
                chunk = response.read1(1 << 20)
            if not chunk:
                break
            received += file.write(chunk)
            if time.monotonic() - reported >= _REPORT_EVERY_SECONDS:
                _report(remote, f"{received / remote.size:.0%} of {remote.size / 1e6:,.0f} MB")
                reported = time.monotonic()
    if received < remote.size:
        raise _Interrupted(f"the connection closed after {received:,} of {remote.size:,} bytes")


@contextmanager
def _network_errors() -> Iterator[None]:
    try:
        yield
    except (OSError, HTTPException) as error:
        raise _Interrupted(str(getattr(error, "reason", error))) from error


def _mismatch(remote: RemoteFile, path: Path) -> str | None:
    if (size := _size(path)) != remote.size:
        return f"{size:,} bytes instead of {remote.size:,}"
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return None if digest == remote.sha256.lower() else f"wrong checksum (SHA-256 {digest})"


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _report(remote: RemoteFile, message: str) -> None:
    print(f"{remote.name}: {message}", file=sys.stderr, flush=True)
