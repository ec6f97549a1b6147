# The published data, splits, networks and epochs, with the fast solver for unmodified PySCF.

labels:
  solver: fast
  shared_scf: [qm9/train, qm9/validation, qm9/test, qmugs/train, qmugs/validation]

tracks:
  pilot:
    train: [qm9/train]
    validation: [qm9/validation]
    guess: [qm9/train]
    score: [qm9]
    molecules: {qm9/train: 3000, qm9/validation: 20}

pilot: {track: pilot, curves: null, tolerance: 3}

optimisation: {batch_size: 8, timed: 20}

methods:
  m-ofdft:
    functional: {grid_level: 1}  # that of the fast solver's labels
