# Tables.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pandas=3.0.6
  - pyyaml=6.0.3
  - rich=15.0.0
  - threadpoolctl=3.7.0
  - typer=0.27.3
