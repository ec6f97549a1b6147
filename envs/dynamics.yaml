# A model's own relaxations and dynamics, for active learning.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - ase=3.29.0
  - charset-normalizer=3.5.2
  - dftd3-python=1.2.1
  - h5py=3.16.0
  - numpy=2.4.6
  - pyscf=2.14.0
  - pytorch-cpu=2.13.0
  - rich=15.0.0
  - safetensors=0.8.0
  - scipy=1.17.1
  - threadpoolctl=3.7.0
  - typer=0.27.3
  - xopen=2.1.0
