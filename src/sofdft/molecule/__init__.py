"""The values: a molecule, its surroundings, a file's record of it, and what a model takes."""
