# All precomputed labels, and networks that two cores can train.
# The settings are those of quick, scaled up. They have not been tuned or run at this size.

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
  shard_size: 50
  memory_mb: 6000
  precomputed: resources/labels
  floor_molecules: 5

figures:
  contraction: {molecules: 400}

method_defaults:
  functional: {width: 192, layers: 3, heads: 8, vectors: 21, gaussians: 64, parabola: 1.0}
  training: {steps: 20000, batch_size: 8, learning_rate: 1.0e-3, warmup_steps: 500, reports: 10}

methods:
  m-ofdft: &baseline
    molecules:
      qm9/train: 400
      qm9/validation: 10
      qm9/test: 40
      druglike/train: 50
      druglike/validation: 0
      druglike/test: 10
    functional:
      <<: &network {width: 192, layers: 3, heads: 8, gaussians: 64, readouts: 1}
      grid_level: 1  # that of the fast solver's labels
    training: {tuning_epochs: 0}
  structures25: &structures25
    <<: *baseline
    functional: {<<: *network, vectors: 21}
  m-ofdft-large: {<<: *baseline, track: druglike, functional: *network}
  structures25-large: {<<: *structures25, track: druglike}
  natrep-large: &large
    track: druglike
    functional: {layers: 3, readouts: 1}
    training: {tuning_epochs: 0}
  no-natrep-large: *large
  cosine:
    molecules: {qm9/train: 400, qm9/validation: 0}
    training: {steps: 5000}
  bundled: {title: bundled model, pretrained: default, track: all-sizes}
