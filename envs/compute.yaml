# Labels, training and density optimisation on the CPU.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - charset-normalizer=3.5.2
  - h5py=3.16.0
  - numpy=2.4.6
  - pyscf=2.14.0
  - pytorch-cpu=2.13.0
  - pyyaml=6.0.3
  - rich=15.0.0
  - safetensors=0.8.0
  - scipy=1.17.1
  - threadpoolctl=3.7.0
  - typer=0.27.3
  - wget
  - xopen=2.1.0
  - zarr=3.1.6
