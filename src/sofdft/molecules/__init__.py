"""Molecules: reading, checking, downloading and splitting them."""
