"""Reading and writing density files. The suffix picks the format."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from sofdft.density import hdf5, jsonl
from sofdft.density.basis import NAME
from sofdft.density.density import Density
from sofdft.density.records import Compatibility, Settings
from sofdft.errors import InputError
from sofdft.files import atomic_path
from sofdft.molecule.molecule import Failure

_FORMATS = {".h5": hdf5, ".hdf5": hdf5, ".jsonl": jsonl}
SUFFIXES = tuple(_FORMATS)


@dataclass(frozen=True)
class DensitySet:
    """The content of one or more files, with the defining settings that they share."""

    densities: list[Density]
    failures: list[Failure]
    settings: Settings

    @property
    def in_vacuum(self) -> list[Density]:
        """The densities that have no field or point charges around them."""
        return [density for density in self.densities if not density.surroundings]


def format_of(path: Path) -> ModuleType:
    """Give the module that reads and writes ``path``."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: the name of a density file must end in .h5 or .jsonl")
    return _FORMATS[path.suffix.lower()]


def write_densities(path: Path, records: Iterable[Density | Failure], settings: Settings) -> None:
    """Write records as they come, atomically."""
    writer = format_of(path)
    with atomic_path(path) as draft:
        writer.write(draft, records, {"density_basis": NAME, **settings})


def write_packed(
    path: Path, records: Iterable[Density | Failure], settings: Settings, step: float
) -> None:
    """Write a small HDF5 file of densities whose coefficients are rounded to a power of two."""
    with atomic_path(path) as draft:
        hdf5.write(draft, records, {"density_basis": NAME, **settings}, step)


def stream_densities(
    paths: Iterable[Path], compatibility: Compatibility
) -> Iterator[Density | Failure]:
    """Yield the records of all files, collecting their settings in ``compatibility``."""
    for path in paths:
        reader = format_of(path)
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        for record, settings in reader.read(path):
            compatibility.add(settings, path)
            yield record


def read_densities(*paths: Path) -> DensitySet:
    """Read whole files. Files with incompatible settings are refused."""
    compatibility = Compatibility()
    records = list(stream_densities(paths, compatibility))
    return DensitySet(
        [record for record in records if isinstance(record, Density)],
        [record for record in records if isinstance(record, Failure)],
        compatibility.settings,
    )


def read_settings(path: Path) -> Settings:
    """Give all settings of a file's first record, not only the defining ones."""
    return next((settings for _, settings in format_of(path).read(path)), {})
