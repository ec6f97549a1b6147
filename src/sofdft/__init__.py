"""Surrogate functionals for orbital-free density functional theory."""

__version__ = "0.1.0"
