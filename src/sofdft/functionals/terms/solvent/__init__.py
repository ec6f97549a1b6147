"""A continuum solvent: C-PCM on a smooth cavity, as in PySCF. Atomic units throughout."""
