"""Our functional: a network of spherical harmonics, with no local frames."""
