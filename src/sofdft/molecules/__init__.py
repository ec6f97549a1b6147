"""Molecules: reading, checking and writing them."""
