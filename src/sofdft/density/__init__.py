"""Densities as linear combinations of atom-centred Gaussians (LCAB), and their files."""
