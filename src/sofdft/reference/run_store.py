"""SCF runs in HDF5, one group per molecule. See ``docs/formats.md``."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import h5py

from sofdft.density.basis import NAME, Basis
from sofdft.density.hdf5_file import reading, texts, writing
from sofdft.density.records import Compatibility, Settings
from sofdft.errors import InputError
from sofdft.files import atomic_path
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.reference.scf_run import TERMS, ScfRun

FORMAT = "sofdft SCF runs"


def write_runs(path: Path, records: Iterable[ScfRun | Failure], settings: Settings) -> None:
    """Write runs and failures as they come, atomically."""
    named = {"density_basis": NAME, **settings}
    with atomic_path(path) as draft, writing(draft, FORMAT, named, records) as (file, stream):
        for index, record in enumerate(stream):
            group = file.create_group(f"{index:06d}")
            if isinstance(record, Failure):
                group.attrs["name"], group.attrs["failure"] = texts([record.name, record.reason])
                continue
            molecule = record.molecule
            group.attrs.update(name=texts([molecule.name])[0], seconds=record.seconds)
            if molecule.charge:
                group.attrs["charge"] = molecule.charge
            arrays = {
                "atomic_numbers": molecule.atomic_numbers,
                "positions_angstrom": molecule.positions_angstrom,
                "coefficients": record.coefficients,
                "noise": record.noise,
                **{f"energies/{term}": record.energies[term] for term in TERMS},
                **{f"gradients/{term}": record.gradients[term] for term in TERMS},
            }
            for key, values in arrays.items():
                group.create_dataset(key, data=values, fletcher32=True)


def read_runs(*paths: Path) -> Iterator[ScfRun | Failure]:
    """Yield the records of all files in order. Files with incompatible settings are refused."""
    compatibility = Compatibility()
    for path in paths:
        with reading(path, FORMAT) as (file, settings, basis):
            compatibility.add(settings, path)
            yield from (_record(file[key], basis) for key in sorted(file))


def _record(group: h5py.Group, basis: Basis) -> ScfRun | Failure:
    name = _text(group.attrs["name"])
    if "failure" in group.attrs:
        return Failure(name, _text(group.attrs["failure"]))
    charge = int(group.attrs.get("charge", 0))
    return ScfRun(
        Molecule(name, group["atomic_numbers"][:], group["positions_angstrom"][:], charge),
        group["coefficients"][:],
        group["noise"][:],
        {term: group["energies"][term][:] for term in TERMS},
        {term: group["gradients"][term][:] for term in TERMS},
        float(group.attrs["seconds"]),
        basis,
    )


def _text(value: str | bytes) -> str:
    return value.decode() if isinstance(value, bytes) else value


def finished_runs(*paths: Path) -> list[ScfRun]:
    """Give the runs that converged, of which there must be one."""
    if runs := [run for run in read_runs(*paths) if isinstance(run, ScfRun)]:
        return runs
    raise InputError(f"{paths[0]}: no SCF run converged")
