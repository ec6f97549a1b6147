"""From densities to one tidy table of molecules, and from that to the paper's tables."""
