# The authors' code of STRUCTURES25, as a predictor. mldft.post-deploy.sh adds the package itself.
channels:
  - conda-forge
dependencies:
  - python=3.12
  - e3nn
  - h5py
  - hydra-core=1.3
  - lightning=2.5.0
  - loguru
  - matplotlib-base
  - numcodecs=0.15
  - numpy=1.26
  - opt_einsum
  - pip
  - pypdf
  - pyscf=2.4.0
  - python-dotenv
  - pytorch-cpu=2.3.1
  - pytorch_geometric=2.6.1
  - pytorch_cluster
  - pytorch_scatter
  - rdkit
  - rich
  - seaborn-base
  - tensorboard
  - threadpoolctl
  - xopen
  - zarr=2.18.4
