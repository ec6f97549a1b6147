# The published data, splits, networks and epochs, with the fast solver for unmodified PySCF.

labels:
  solver: fast
  shared_scf: [qm9/train, qm9/validation, qm9/test, qmugs/train, qmugs/validation]

optimisation: {batch_size: 8, timed: 20}

methods:
  m-ofdft:
    functional: {grid_level: 1}  # that of the fast solver's labels
