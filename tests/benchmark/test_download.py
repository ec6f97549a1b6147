import hashlib
import random
import time
from http.server import BaseHTTPRequestHandler

import pytest

from sofdft.benchmark.datasets import download
from sofdft.benchmark.datasets.download import DownloadError, RemoteFile
from sofdft.benchmark.datasets.mock_hosts import run_server, serve

CONTENT = random.Random(0).randbytes(4000)
HALF = len(CONTENT) // 2


class Handler(BaseHTTPRequestHandler):
    """Misbehaves as the path of the request says."""

    def do_GET(self):
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        self.requests.append((self.path[1:], start))
        rest = {"Content-Range": f"bytes {start}-{len(CONTENT) - 1}/{len(CONTENT)}"}
        match self.path[1:]:
            case "good" if start:
                self.answer(206, CONTENT[start:], rest)
            case "no-range-416" if start:
                self.answer(416)
            case "good" | "ignores-range" | "no-range-416":
                self.answer(200, CONTENT)
            case "redirect":
                self.answer(302, headers={"Location": "/good"})
            case "halfway":
                self.answer(200, CONTENT[:HALF], {"Content-Length": len(CONTENT)})
            case "in-pieces":
                self.answer(
                    206,
                    CONTENT[start : start + 500],
                    rest | {"Content-Length": len(CONTENT) - start},
                )
            case "html":
                self.answer(200, b"<html>Sign in</html>", {"Content-Type": "text/html"})
            case "corrupt":
                self.answer(200, CONTENT[::-1])
            case "other-size":
                self.answer(200, CONTENT * 2)
            case "silent":
                time.sleep(0.1)
            case status:
                self.answer(int(status))

    def answer(self, status, body=b"", headers=None):
        self.send_response(status)
        self.send_header("Connection", "close")  # or wget may spend a try on a closing connection
        for key, value in ({"Content-Length": len(body)} | (headers or {})).items():
            self.send_header(key, str(value))
        self.end_headers()
        self.wfile.write(body)


def fetch(remote, target, by_hand=None):
    download.fetch(remote, target, by_hand or target.with_name("absent"))


@pytest.fixture
def requests(monkeypatch):
    monkeypatch.setattr(Handler, "requests", [], raising=False)
    return Handler.requests


@pytest.fixture
def remote(requests, monkeypatch):
    monkeypatch.setattr(download, "WGET", [*download.WGET, "--waitretry=0", "--no-proxy"])
    checksum = hashlib.sha256(CONTENT).hexdigest()
    with run_server(Handler) as address:
        yield lambda *routes: RemoteFile(
            "data.bin", tuple(f"{address}/{route}" for route in routes), len(CONTENT), checksum
        )


@pytest.fixture
def target(tmp_path):
    return tmp_path / "data.bin"


@pytest.mark.parametrize(
    ("route", "cause", "attempts"),
    [
        ("202", "0 bytes instead of 4,000", 1),
        ("403", "status 8", 1),
        ("503", "status [48]", 10),  # wget's versions differ
        ("html", "20 bytes instead of 4,000", 1),
        ("corrupt", "wrong checksum", 1),
        ("other-size", "8,000 bytes instead of 4,000", 1),
    ],
)
def test_a_bad_answer_leaves_no_file(remote, requests, target, route, cause, attempts):
    with pytest.raises(DownloadError, match=cause):
        fetch(remote(route), target)
    assert not list(target.parent.iterdir())
    assert len(requests) == attempts


def test_a_silent_server_times_out(remote, target):
    download.WGET += ["--timeout=0.02", "--tries=1"]
    with pytest.raises(DownloadError, match="status 4"):
        fetch(remote("silent"), target)


@pytest.mark.parametrize("first", ["403", "202", "html", "corrupt", "halfway"])
def test_the_next_address_is_tried(remote, target, first, capsys):
    fetch(remote(first, "good"), target)
    assert target.read_bytes() == CONTENT
    assert list(target.parent.iterdir()) == [target]
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("route", ["good", "redirect", "ignores-range", "no-range-416"])
def test_the_next_run_resumes(remote, requests, target, route):
    with pytest.raises(DownloadError, match="status 4"):
        fetch(remote("halfway", "403"), target)
    assert not target.exists()
    requests.clear()
    fetch(remote(route), target)
    assert target.read_bytes() == CONTENT
    assert requests[0] == (route, HALF)
    assert requests[-1][1] == (0 if route == "no-range-416" else HALF)


def test_a_connection_that_keeps_closing_is_taken_up_again(remote, target):
    fetch(remote("in-pieces"), target)
    assert target.read_bytes() == CONTENT


@pytest.mark.parametrize("name", ["data.bin", "data.bin.part"])
@pytest.mark.parametrize("left", [b"", CONTENT[:9], b"other", CONTENT[::-1], CONTENT * 2], ids=len)
def test_what_was_left_earlier_is_not_trusted(remote, target, name, left):
    target.with_name(name).write_bytes(left)
    fetch(remote("good"), target)
    assert target.read_bytes() == CONTENT


def test_a_complete_part_needs_no_server(remote, target):
    target.with_name("data.bin.part").write_bytes(CONTENT)
    fetch(remote("403"), target)
    assert target.read_bytes() == CONTENT


def test_a_file_supplied_by_hand_is_verified_used_and_kept(remote, target):
    by_hand = target.with_name("by_hand.bin")
    with pytest.raises(DownloadError, match=f"put it at {by_hand}"):
        fetch(remote("403"), target, by_hand)

    by_hand.write_bytes(CONTENT[::-1])
    with pytest.raises(DownloadError, match=r"is not data\.bin: wrong checksum"):
        fetch(remote("403"), target, by_hand)
    assert (target.exists(), by_hand.read_bytes()) == (False, CONTENT[::-1])

    by_hand.write_bytes(CONTENT)
    fetch(remote("403"), target, by_hand)
    assert target.read_bytes() == by_hand.read_bytes() == CONTENT


def test_the_mock_host_is_reached_past_a_proxy(tmp_path, target, requests, monkeypatch):
    (tmp_path / "a b.tar").write_bytes(CONTENT)
    with run_server(Handler) as proxy:
        monkeypatch.setenv("http_proxy", proxy)
        monkeypatch.setenv("no_proxy", "")
        with serve(tmp_path / "a b.tar") as served:
            fetch(served, target)
    assert (served.name, target.read_bytes(), requests) == ("a b.tar", CONTENT, [])
