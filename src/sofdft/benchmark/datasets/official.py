"""From the official archives, or their miniatures, to one catalogue for each data set."""

from contextlib import nullcontext
from pathlib import Path

from sofdft.benchmark.datasets import mock_hosts, qm9, qmugs
from sofdft.benchmark.datasets.download import fetch
from sofdft.formats.catalogue import read_catalogue, write_usable

_DATA_SETS = {"qm9": qm9, "qmugs": qmugs}


def imitate(dataset: str, catalogue: Path, archive: Path) -> None:
    """Write molecules as an archive in a data set's official layout."""
    write = mock_hosts.write_qm9_archive if dataset == "qm9" else mock_hosts.write_qmugs_archive
    write(archive, read_catalogue(catalogue))


def download(dataset: str, archive: Path, by_hand: Path, served: list[Path]) -> None:
    """Fetch the official archive, or the one file in ``served`` from a server on this machine."""
    official = nullcontext(_DATA_SETS[dataset].ARCHIVE)
    with mock_hosts.serve(*served) if served else official as remote:
        fetch(remote, archive, by_hand)


def extract(dataset: str, archive: Path, catalogue: Path, refused: Path) -> None:
    write_usable(catalogue, refused, _DATA_SETS[dataset].read_archive(archive))
