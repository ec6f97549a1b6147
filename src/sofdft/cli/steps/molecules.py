"""From archives to one catalogue of molecules per split."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from sofdft.cli import console, steps
from sofdft.files import write_text
from sofdft.molecules import local_server, qm9, qmugs, stand_in
from sofdft.molecules.catalogue import read_catalogue, write_refused, write_xyz
from sofdft.molecules.download import fetch
from sofdft.molecules.molecule import Failure, Molecule
from sofdft.molecules.own_set import draw_own
from sofdft.molecules.qmugs_splits import draw_qmugs, read_test_ids
from sofdft.molecules.splits import draw_qm9

app = steps.application()
Splits = tuple[Path, Path, Path]  # train, validation, test

_DATA_SETS = {"qm9": qm9, "qmugs": qmugs}
_STAND_INS = {"qm9": stand_in.write_qm9_archive, "qmugs": stand_in.write_qmugs_archive}


@app.command()
def imitate(dataset: str, catalogue: Path, archive: Path) -> None:
    """Write molecules as an archive in a data set's official layout."""
    _STAND_INS[dataset](archive, read_catalogue(catalogue))


@app.command()
def download(
    dataset: str, archive: Path, by_hand: Path | None = None, serve: Path | None = None
) -> None:
    """Fetch the official archive, or the stand-in ``serve`` from a server on this machine."""
    if serve is None:
        fetch(_DATA_SETS[dataset].ARCHIVE, archive, by_hand)
        return
    with local_server.serve(serve) as remote:
        fetch(remote, archive, by_hand)


@app.command()
def extract(dataset: str, archive: Path, catalogue: Path, refused: Path) -> None:
    """Stream an archive into a catalogue, and list what was left out."""
    failures: list[Failure] = []

    def usable(records: Iterable[Molecule | Failure]) -> Iterator[Molecule]:
        for record in records:
            if isinstance(record, Failure):
                failures.append(record)
            else:
                yield record

    write_xyz(catalogue, usable(_DATA_SETS[dataset].read_archive(archive)))
    write_refused(refused, failures)
    console.tell(f"{len(failures)} records were left out: see {refused}")


@app.command()
def split_qm9(catalogue: Path, outputs: Splits) -> None:
    """Divide QM9 by the published split, each part in its seeded random order."""
    _write_splits(draw_qm9(read_catalogue(catalogue)), outputs)


@app.command()
def split_qmugs(catalogue: Path, test_ids: Path, sizes: tuple[int, int], outputs: Splits) -> None:
    """Pick QMugs's published test conformers, and divide those of ``sizes`` heavy atoms."""
    parts = draw_qmugs(read_catalogue(catalogue), read_test_ids(test_ids), training_sizes=sizes)
    _write_splits(parts, outputs)


@app.command()
def split_own(
    unit: str, sizes: tuple[int, int, int], outputs: Splits, refused: Path, files: list[Path]
) -> None:
    """Divide a user's files into parts of at least ``sizes``, and list what was left out."""
    parts, failures = draw_own(files, unit, *sizes)
    _write_splits(parts, outputs)
    write_refused(refused, failures)
    for failure in failures:
        console.tell(f"left out: {failure.reason}")


def _write_splits(parts: dict[str, list[Molecule]], outputs: Splits) -> None:
    for name, path in zip(("train", "validation", "test"), outputs, strict=True):
        write_xyz(path, parts[name])
        console.tell(f"{name}: {len(parts[name])} molecules at hand")


@app.command()
def join(output: Path, catalogues: list[Path]) -> None:
    """Lay catalogues end to end."""
    write_xyz(output, (molecule for path in catalogues for molecule in read_catalogue(path)))


@app.command()
def count(catalogue: Path, output: Path) -> None:
    """Write how many molecules a catalogue holds."""
    write_text(output, f"{sum(1 for _ in read_catalogue(catalogue))}\n")


if __name__ == "__main__":
    console.run(app)
