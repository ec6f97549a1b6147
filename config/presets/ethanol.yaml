# Thermal geometries of one molecule, which two cores can cover densely.
# Settings were chosen in short runs on held-out geometries; docs/method.md says why.

device: cpu

datasets:
  qm9: null
  qmugs: null
  ethanol: {source: embedded, train: 1000, validation: 10, test: 50, heavy_atoms: [3, 3]}

tracks:
  ethanol:
    train: [ethanol/train]
    validation: [ethanol/validation]
    guess: [ethanol/train]
    score: [ethanol]

labels: {solver: fast, shard_size: 50, memory_mb: 2000, floor_molecules: 5}

optimisation: {batch_size: 17, timed: 3}

method_defaults:
  track: ethanol
  functional: {width: 144, layers: 2, heads: 4, vectors: 16, gaussians: 32, parabola: 1.0}
  training:
    optimiser: soap
    steps: 4000
    batch_size: 32
    learning_rate: 4.0e-3
    warmup_steps: 100
    clip_norm: 1.0
    reports: 10

methods:
  m-ofdft:
    molecules: {ethanol/train: 500}
    functional:
      <<: &network {width: 144, layers: 2, heads: 4, gaussians: 32}
      grid_level: 1  # that of the fast solver's labels
    loss:
      terms:
        - &supervised {name: energy_and_gradient, energy_weight: 0.02, gradient_weight: 0.9}
        - {name: guess_correction, weight: 0.1}
    training: {steps: 6000}
  structures25:  # Width helps it more than depth does.
    functional: {<<: *network, width: 384, layers: 1, vectors: 42}
    loss: *supervised
    training: {steps: 11000, batch_size: 64}
  # Its error over the budget, and the departure that cures it.
  structures25-narrow: &narrow
    like: structures25
    title: STRUCTURES25, narrow
    published_row: structures25
    functional: &small {<<: *network, vectors: 16}
    training: {steps: 10000, batch_size: 32}
  structures25-300: &smaller
    <<: *narrow
    title: STRUCTURES25, narrow, 300 geometries
    molecules: {ethanol/train: 300}
    training: {steps: 3000, batch_size: 32}
  structures25-parabola:
    <<: *smaller
    title: STRUCTURES25, narrow, 300 geometries, with a parabola
    functional: {<<: *small, parabola: 3.0}
  cosine: null
