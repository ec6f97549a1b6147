# The recipes of the models in src/sofdft/models, and a direct twin, on all precomputed labels.

device: cpu

datasets:
  qm9: {source: embedded, train: 4000, validation: 200, test: 400}
  qmugs: null
  druglike: {source: embedded, train: 600, validation: 10, test: 30}

tracks:
  all-sizes:
    train: [qm9/train, druglike/train]
    validation: [qm9/validation, druglike/validation]
    guess: [qm9/train, druglike/train]
    score: [qm9, druglike]

# The memory is for a spot check that draws one of the largest druglike molecules.
labels:
  solver: fast
  shard_size: 200
  memory_mb: 6000
  precomputed: resources/labels
  floor_molecules: 5

methods:
  m-ofdft: null
  structures25: null
  natrep: null
  no-natrep: null
  cosine: null
  equivariant: &budget
    training: {steps: 32000, reports: 16}
  direct: *budget
  strong:  # the paper preset's equivariant, with the energy added
    title: strong surrogate
    track: all-sizes
    coordinates: raw
    calibrate: true
    functional: {name: strong}
    loss:
      name: sum
      terms: [{name: gdi, beta: 0.1, norm: overlap}, {name: total_energy, weight: 0.1}]
    sampler: {name: cache, reset_probability: 0.02, guess_share: 1.0}
    procedure: {name: guarded_descent, step_size: 1.0, tolerance: 1.0e-5, max_steps: 100}
    training:
      steps: 32000
      reports: 16
      optimiser: soap
      batch_size: 12
      learning_rate: 8.0e-3
      weight_decay: 0.01
      warmup_steps: 100
      clip_norm: 0.2
      repeats: 1
      validation_steps: 30
