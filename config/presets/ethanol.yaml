# Thermal geometries of one molecule, which two cores can cover densely in six hours.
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

method_defaults:
  track: ethanol
  functional: {width: 144, layers: 2, heads: 4, vectors: 16, gaussians: 32, parabola: 1.0}
  training:
    optimiser: soap
    steps: 20000
    batch_size: 8
    learning_rate: 4.0e-3
    warmup_steps: 100
    clip_norm: 1.0
    reports: 10

methods:
  m-ofdft:
    functional:
      <<: &network {width: 144, layers: 2, heads: 4, gaussians: 32}
      grid_level: 1  # that of the fast solver's labels
    loss:
      terms:
        - &supervised {name: energy_and_gradient, energy_weight: 0.02, gradient_weight: 0.9}
        - {name: guess_correction, weight: 0.1}
    training: {steps: 60000}
  structures25:
    functional: {<<: *network, vectors: 16}
    loss: *supervised
    training: {steps: 60000, batch_size: 16}
  m-ofdft-parabola:
    like: m-ofdft
    title: M-OFDFT with a parabola
    published_row: m-ofdft
    functional: {parabola: 3.0}
  structures25-parabola:
    like: structures25
    title: STRUCTURES25 with a parabola
    published_row: structures25
    functional: {parabola: 3.0}
  no-natrep-overlap:
    like: no-natrep
    title: surrogate, no-natrep, overlap norm
    published_row: no-natrep
    coordinates: local
    loss: {norm: overlap}
  cosine: null
