# Tables and figures.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - matplotlib-base=3.11.2
  - pandas=3.0.6
  - pydantic=2.14.1
  - pyyaml=6.0.3
  - rich=15.0.0
  - scikit-image=0.26.0
  - seaborn-base=0.13.2
  - threadpoolctl=3.7.0
  - typer=0.27.3
  - xopen=2.1.0
