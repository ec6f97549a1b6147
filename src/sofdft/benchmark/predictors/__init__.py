"""Whatever turns molecules into densities, energies or forces. Each writes them to a file."""
