"""Kohn-Sham reference densities, fitted to the density basis."""
