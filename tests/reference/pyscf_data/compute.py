"""Writes ``labels.jsonl`` beside itself, from unmodified PySCF and plain least squares.

It uses nothing of sofdft, whose solvers and fit are tested against it.
"""

import json
from pathlib import Path

import numpy as np
import pyscf
from pyscf import df, dft, gto

# In ångström, and not along the axes, so that every m of every shell matters.
MOLECULES = {
    "water": "O 0.01 0.02 0.12; H 0.31 0.72 -0.47; H -0.28 -0.69 -0.48",
    "hydrogen fluoride": "F 0 0 0; H 0.3 0.4 0.77",
    "hydrogen cyanide": "H -0.35 -0.47 -0.89; C 0 0 0; N 0.38 0.5 0.96",
    "formyl fluoride": "C 0 0.38 0.1; O 1.09 0.14 0.48; F -0.88 -0.54 -0.33; H -0.45 1.37 0.03",
}
# The density basis of STRUCTURES25: the smallest exponent and the count of s, p, d, f and g shells.
SHELLS = {
    "H": ([0.3225556, 0.84239084, 2.2], [6, 3, 1]),
    "C": ([0.3374288] * 3 + [0.45959812, 0.626], [11, 8, 7, 3, 2]),
    "N": ([0.4240626] * 3 + [0.62222918, 0.913], [11, 8, 7, 4, 2]),
    "O": ([0.5400116] * 3 + [0.83528138, 1.292], [11, 8, 7, 4, 2]),
    "F": ([0.71630279] * 3 + [1.11961148, 1.75], [11, 8, 7, 4, 2]),
}
BASIS = {
    symbol: gto.expand_etbs([(ell, n, smallest[ell], 2.5) for ell, n in enumerate(counts)])
    for symbol, (smallest, counts) in SHELLS.items()
}


def label(name, atoms):
    mole = gto.M(atom=atoms, basis="6-31G(2df,p)", verbose=0)
    mean_field = dft.RKS(mole, xc="PBE").run(conv_tol=1e-9)
    assert mean_field.converged
    matrix, fit = mean_field.make_rdm1(), df.make_auxmol(mole, BASIS)
    nuclei = gto.fakemol_for_charges(mole.atom_coords())
    attraction = -gto.intor_cross("int2c2e", fit, nuclei) @ mole.atom_charges()
    # The Coulomb potentials of all functions, and the energy in the field of the nuclei.
    system = np.vstack([fit.intor("int2c2e"), attraction])
    potentials = np.tensordot(matrix, df.incore.aux_e2(mole, fit))
    values = np.append(potentials, np.vdot(matrix, mole.intor("int1e_nuc")))
    return {
        "name": name,
        "pyscf": pyscf.__version__,
        "atomic_numbers": mole.atom_charges().tolist(),
        "positions_angstrom": mole.atom_coords("angstrom").round(10).tolist(),
        "total_energy_hartree": mean_field.e_tot,
        "coefficients": np.linalg.lstsq(system, values)[0].round(10).tolist(),
    }


if __name__ == "__main__":
    lines = [json.dumps(label(name, atoms)) + "\n" for name, atoms in MOLECULES.items()]
    Path(__file__).with_name("labels.jsonl").write_text("".join(lines))
