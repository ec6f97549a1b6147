"""Functionals, the coordinates that they work in, and their starting guess."""
