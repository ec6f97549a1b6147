"""The labels published with STRUCTURES25 (doi:10.5061/dryad.0cfxpnwcs), as ground states.

A data set's folder holds the listing ``split.yaml``. Each entry names a data set's folder beside
it, and a zipped zarr file in that folder's ``labels``.
"""

import hashlib
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import numpy as np
import yaml
import zarr

from sofdft.density import basis
from sofdft.density.density import Density
from sofdft.density.records import library_versions, stored_density
from sofdft.density.store import write_densities
from sofdft.errors import InputError
from sofdft.molecules.molecule import ANGSTROM_PER_BOHR, Failure
from sofdft.reference.label import DEFINITION

_SPLITS = {"train": "train", "validation": "val", "test": "test"}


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


def read_label(path: Path) -> Density | Failure:
    """Read the last row of one file, which is its ground state."""
    name = f"{path.parents[1].name}/{path.name.partition('.')[0]}"
    try:
        ZipFile(path).close()  # zarr would hide why a file does not open
        with zarr.storage.ZipStore(path, mode="r") as store:

            def array(key: str) -> zarr.Array:  # type: ignore[type-arg]
                return zarr.open_array(store, path=key, mode="r", zarr_format=2)

            numbers, positions = (
                np.array(array(f"geometry/{key}")) for key in ("atomic_numbers", "atom_pos")
            )
            coefficients, w, energy = (
                np.array(array(key)[-1])
                for key in (
                    "of_labels/spatial/coeffs",
                    "of_labels/spatial/dual_basis_integrals",
                    "ks_labels/energies/e_tot",
                )
            )
        properties = {"total_energy_hartree": float(energy)}
        label = stored_density(
            name, numbers, positions * ANGSTROM_PER_BOHR, coefficients, properties
        )
        if not np.allclose(w, basis.integrals(numbers), rtol=1e-5, atol=1e-8):
            raise InputError("its basis functions are not ours, or are in another order")
    except (OSError, BadZipFile, KeyError, IndexError, ValueError, RuntimeError) as error:
        return Failure(name, f"{path}: {error}")
    return label


def import_labels(listing: Path, split: str, start: int, stop: int, output: Path) -> None:
    """Write one shard of a split as a density file. A file that cannot be read is recorded."""
    files = label_files(listing, split)
    if len(files) < stop:
        raise InputError(f"{listing}: lists {len(files)} {split} molecules, but {stop} are needed")
    settings = {**DEFINITION, "solver": "STRUCTURES25", "versions": library_versions("zarr")}
    write_densities(output, map(read_label, files[start:stop]), settings)
