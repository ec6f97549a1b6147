# The authors' code of STRUCTURES25, as a predictor. mldft.post-deploy.sh adds the package itself.
channels:
  - conda-forge
dependencies:
  - python=3.12
  - e3nn=0.6.0
  - h5py=3.16.0
  - hydra-core=1.3.7
  - lightning=2.5.0.post0
  - loguru=0.7.3
  - matplotlib-base=3.11.2
  - numcodecs=0.15.1
  - numpy=1.26.4
  - opt_einsum=3.4.0
  - pip
  - pypdf=6.14.2
  - pyscf=2.4.0
  - python-dotenv=1.2.4
  - pytorch-cpu=2.3.1
  - pytorch_geometric=2.6.1
  - pytorch_cluster=1.6.3
  - pytorch_scatter=2.1.2
  - rdkit=2026.09.1
  - rich=15.0.0
  - seaborn-base=0.13.2
  - tensorboard=2.20.0
  - threadpoolctl=3.7.0
  - xopen=2.1.0
  - zarr=2.18.4
