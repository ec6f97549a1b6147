"""Writes labels in the layout of the files published with STRUCTURES25."""

import numpy as np
import zarr

from sofdft.density.basis import STANDARD


def write_label(path, label, order=slice(None)):
    """Three rows, of which only the last is the ground state."""
    molecule, rows = label.molecule, np.array([[0.5], [0.9], [1.0]])
    arrays = {
        "geometry/atom_pos": molecule.positions_bohr,
        "geometry/atomic_numbers": molecule.atomic_numbers.astype(np.uint8),
        "of_labels/spatial/coeffs": rows * label.coefficients[order],
        "of_labels/spatial/dual_basis_integrals": np.tile(
            STANDARD.integrals(molecule.atomic_numbers)[order], (3, 1)
        ),
        "ks_labels/energies/e_tot": rows[:, 0] * label.total_energy_hartree,
    }
    write_arrays(path, arrays)


def write_run(path, run):
    """The published files hold zeros for all energies and gradients of row 0."""
    molecule, rows = run.molecule, len(run.noise)
    arrays = {
        "geometry/atom_pos": molecule.positions_bohr,
        "geometry/atomic_numbers": molecule.atomic_numbers.astype(np.uint8),
        "of_labels/spatial/coeffs": run.coefficients,
        "of_labels/spatial/dual_basis_integrals": np.tile(
            STANDARD.integrals(molecule.atomic_numbers), (rows, 1)
        ),
        "ks_labels/energies/e_tot": np.zeros(rows),
    }
    for term, key in ("kinetic", "kin"), ("xc", "xc"), ("apbe", "kinapbe"):
        arrays[f"of_labels/energies/e_{key}"] = np.insert(run.energies[term][1:], 0, 0)
        arrays[f"of_labels/spatial/grad_{key}"] = np.insert(run.gradients[term][1:], 0, 0, axis=0)
    write_arrays(path, arrays)


def write_arrays(path, arrays):
    path.parent.mkdir(parents=True, exist_ok=True)
    with zarr.storage.ZipStore(path, mode="w") as store:
        group = zarr.open_group(store, mode="w", zarr_format=2)
        for key, values in arrays.items():
            group.create_array(key, data=values)


def write_data_set(folder, write=write_label, **splits):
    """Give the path of split.yaml. Labels are numbered from 1 across the splits."""
    lines, number = [], 0
    for split, labels in splits.items():
        lines.append(f"{split}:")
        for label in labels:
            number += 1
            write(folder / f"labels/{number:07d}.zarr.zip", label)
            lines.append(f"- [{folder.name}, {number:07d}.zarr.zip, 3]")
    (folder / "split.yaml").write_text("\n".join(lines))
    return folder / "split.yaml"
