"""Functionals, their coordinates and starting guess, and the procedures that minimise them."""
