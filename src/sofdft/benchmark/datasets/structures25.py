"""The labels published with STRUCTURES25 (doi:10.5061/dryad.0cfxpnwcs).

A data set's folder holds the listing ``split.yaml``. Each entry names a data set's folder beside
it, and a zipped zarr file in that folder's ``labels``.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np
import yaml
import zarr

from sofdft.arrays import Floats
from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.density.records import Settings, library_versions, stored_density
from sofdft.density.store import write_densities
from sofdft.errors import InputError
from sofdft.files import write_text
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, Failure
from sofdft.reference import perturbation
from sofdft.reference.label import DEFINITION
from sofdft.reference.run_store import write_runs
from sofdft.reference.scf_run import ScfRun

_SPLITS = {"train": "train", "validation": "val", "test": "test"}
_TERMS = {"kinetic": "kin", "xc": "xc", "apbe": "kinapbe"}
_READ_ERRORS = OSError, BadZipFile, KeyError, IndexError, TypeError, ValueError, RuntimeError


def label_files(listing: Path, split: str) -> list[Path]:
    """List a split's files in a fixed random order, so that its first ones are a fair subset."""
    try:
        # The base loader builds nothing but text and lists, whatever tags the file holds.
        loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
        entries = yaml.load(listing.read_bytes(), loader)[_SPLITS[split]]
        names = [f"{dataset}/labels/{name}" for dataset, name, _ in entries]
    except OSError as error:
        raise InputError(f"{listing}: {error.strerror}") from error
    except (yaml.YAMLError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{listing}: {_SPLITS[split]!r} is no list of [data set, file name, rows] ({error})"
        ) from error
    names.sort(key=lambda name: hashlib.sha256(name.encode()).digest())
    return [listing.absolute().parents[1] / name for name in names]


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Density, Callable[[str], Floats]]]:
    """Give a file's last row, which is its ground state, and a reader of its other arrays."""
    ZipFile(path).close()  # zarr would hide why a file does not open
    with zarr.storage.ZipStore(path, mode="r") as store:

        def array(key: str) -> Any:
            return np.array(zarr.open_array(store, path=key, mode="r", zarr_format=2))

        numbers = array("geometry/atomic_numbers")
        label = stored_density(
            _name(path),
            numbers,
            array("geometry/atom_pos") * ANGSTROM_PER_BOHR,
            array("of_labels/spatial/coeffs")[-1],
            {"total_energy_hartree": float(array("ks_labels/energies/e_tot")[-1])},
        )
        w = array("of_labels/spatial/dual_basis_integrals")[-1]
        if not np.allclose(w, STANDARD.integrals(numbers), rtol=1e-5, atol=1e-8):
            raise InputError("its basis functions are not ours, or are in another order")
        yield label, array


def _name(path: Path) -> str:
    return f"{path.parents[1].name}/{path.name.partition('.')[0]}"


def read_label(path: Path) -> Density | Failure:
    """Read the ground state of one file."""
    try:
        with _opened(path) as (label, _):
            return label
    except _READ_ERRORS as error:
        return Failure(_name(path), f"{path}: {error}")


def read_run(path: Path) -> ScfRun | Failure:
    """Read all rows of one file, which must be those of a perturbed run."""
    try:
        with _opened(path) as (label, array):
            coefficients = array("of_labels/spatial/coeffs")
            energies = {t: array(f"of_labels/energies/e_{key}") for t, key in _TERMS.items()}
            gradients = {t: array(f"of_labels/spatial/grad_{key}") for t, key in _TERMS.items()}
        if len(coefficients) <= perturbation.LAST_ROW + 1:
            raise InputError(f"its {len(coefficients)} rows are too few for a perturbed run")
        for labels in *energies.values(), *gradients.values():
            labels[0] = np.nan  # the files hold zeros for all that the initial guess lacks
        noise = perturbation.noise(len(coefficients))
        return ScfRun(label.molecule, coefficients, noise, energies, gradients)
    except _READ_ERRORS as error:
        return Failure(_name(path), f"{path}: {error}")


def shard_files(listing: Path, split: str, start: int, stop: int) -> list[Path]:
    """List the files of one shard of a split."""
    files = label_files(listing, split)
    if len(files) < stop:
        raise InputError(f"{listing}: lists {len(files)} {split} molecules, but {stop} are needed")
    return files[start:stop]


def count_published(listing: Path, split: str, number: Path) -> None:
    write_text(number, f"{len(label_files(listing, split))}\n")


def import_labels(listing: Path, split: str, start: int, stop: int, shard: Path) -> None:
    """Write one shard of a split as a density file. A file that cannot be read is recorded."""
    write_densities(shard, map(read_label, shard_files(listing, split, start, stop)), _settings())


def import_runs(listing: Path, split: str, start: int, stop: int, shard: Path) -> None:
    """Write one shard of a split as perturbed runs. A file that cannot be read is recorded."""
    write_runs(shard, map(read_run, shard_files(listing, split, start, stop)), _settings())


def _settings() -> Settings:
    return {**DEFINITION, "solver": "STRUCTURES25", "versions": library_versions("zarr")}
