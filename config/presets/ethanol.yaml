# Thermal geometries of one molecule, which two cores can cover densely.
# Settings were chosen in short runs on validation geometries; docs/departures.md says why.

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
    molecules: {ethanol/train: 300}
    functional:
      <<: &network {width: 144, layers: 2, heads: 4, gaussians: 32}
      grid_level: 1  # that of the fast solver's labels
    loss:
      terms:
        - &supervised {name: energy_and_gradient, energy_weight: 0.02, gradient_weight: 0.9}
        - {name: guess_correction, weight: 0.1}
  structures25:
    functional: {<<: *network, vectors: 16}
    loss: *supervised
    training: {steps: 10000}
  # Its error over the budget, and the departure that cures it.
  structures25-300: &smaller
    like: structures25
    title: STRUCTURES25, 300 geometries
    published_row: structures25
    molecules: {ethanol/train: 300}
    training: {steps: 3000}
  structures25-100:
    <<: *smaller
    title: STRUCTURES25, 100 geometries
    molecules: {ethanol/train: 100}
    training: {steps: 1000}
  structures25-parabola:
    <<: *smaller
    title: STRUCTURES25, 300 geometries, with a parabola
    functional: {parabola: 3.0}
  cosine: null
