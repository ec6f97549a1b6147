"""Density optimisation, and the model that pairs a functional with its procedure."""
