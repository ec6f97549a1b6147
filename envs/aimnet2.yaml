# A peer of the target chemistry, which needs an old PyTorch.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - numpy=1.26
  - pyaimnet2=0.0.1
  - pytorch-cpu=2.0.0
  - rich=15.0.0
  - threadpoolctl=3.7.0
  - xopen=2.1.0
