"""Miniatures of the official archives and a server for them, to test the download path."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from http.server import BaseHTTPRequestHandler, SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest.mock import patch
from urllib.parse import quote

from sofdft.benchmark.datasets.archives import write_members
from sofdft.benchmark.datasets.download import RemoteFile
from sofdft.benchmark.datasets.qmugs import conformer_name
from sofdft.benchmark.datasets.splits import qm9_id
from sofdft.molecule.molecule import SYMBOLS, Molecule
from sofdft.origin import file_sha256

_TEST_IDS = (3022, 28845)


def write_qm9_archive(path: Path, molecules: Iterable[Molecule]) -> None:
    """Write QM9 molecules in the official layout, with zero for every property."""
    write_members(path, ((f"{m.name}.xyz", _qm9_text(m)) for m in molecules))


def write_qmugs_archive(path: Path, molecules: Iterable[Molecule]) -> None:
    """Write molecules in the layout of QMugs, without bonds and to SDF's four decimals.

    The nth molecule becomes the only conformer of the made-up compound ``CHEMBL<n>``. Conformer
    numbers run through 0, 1 and 2 in turn. The last two molecules take published test ids instead.
    """
    molecules = list(molecules)
    made_up = [3 * (index + 1) + index % 3 for index in range(len(molecules) - len(_TEST_IDS))]
    members = []
    for number, molecule in zip((*made_up, *_TEST_IDS), molecules, strict=False):
        name = conformer_name(number)
        members.append((f"structures/{name}.sdf", _qmugs_text(molecule, *name.split("/"))))
    write_members(path, members)


def _atoms(molecule: Molecule) -> Iterator[tuple[str, list[float]]]:
    symbols = (SYMBOLS[number] for number in molecule.atomic_numbers.tolist())
    return zip(symbols, molecule.positions_angstrom.tolist(), strict=True)


def _qm9_text(molecule: Molecule) -> str:
    lines = [str(molecule.atoms), f"gdb {qm9_id(molecule.name)}\t" + "0.\t" * 15]
    for symbol, position in _atoms(molecule):
        numbers = (f"{x: }".replace("e-0", "e-").replace("e", "*^") for x in position)
        lines.append("\t".join((symbol, *numbers, " 0.*^-6")))
    frequencies = "\t".join(["0."] * max(3 * molecule.atoms - 6, 1))
    return "\n".join((*lines, frequencies, "*\t*\t", "InChI=1S//\tInChI=1S//")) + "\n"


def _qmugs_text(molecule: Molecule, compound: str, conformer: str) -> str:
    lines = ["", "  sofdft            3D", "", f"{molecule.atoms:3d}{'  0' * 9}999 V2000"]
    for symbol, (x, y, z) in _atoms(molecule):
        lines.append(f"{x:10.4f}{y:10.4f}{z:10.4f} {symbol:<3} 0{'  0' * 11}")
    lines += ["M  END", ">  <CHEMBL_ID>", compound, "", ">  <CONF_ID>", conformer, "", "$$$$"]
    return "\n".join(lines) + "\n"


@contextmanager
def serve(path: Path) -> Iterator[RemoteFile]:
    """Serve a file's folder on the loopback interface, at a free port, while the block runs."""
    handler = partial(SimpleHTTPRequestHandler, directory=path.parent)
    with run_server(handler) as address, patch.dict(os.environ, no_proxy="127.0.0.1"):
        url = f"{address}/{quote(path.name)}"
        yield RemoteFile(path.name, (url,), path.stat().st_size, file_sha256(path))


@contextmanager
def run_server(handler: Callable[..., BaseHTTPRequestHandler]) -> Iterator[str]:
    """Answer requests on the loopback interface in the background, and yield the address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
