# The published data, splits, networks and epochs, with the fast solver for unmodified PySCF.

labels: {solver: fast}

methods:
  m-ofdft:
    functional: {grid_level: 1}  # that of the fast solver's labels
