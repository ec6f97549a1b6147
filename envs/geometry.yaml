# Geometries from SMILES, and from the files of a user's own data set.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - ase=3.29.0
  - charset-normalizer=3.5.2
  - dftd3-python=1.2.1
  - gemmi=0.7.5
  - numpy=2.4.6
  - rdkit=2026.03.6
  - rich=15.0.0
  - tblite-python=0.5.0
  - threadpoolctl=3.7.0
  - typer=0.27.3
  - xopen=2.1.0
