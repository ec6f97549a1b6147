# A first run on a laptop: a few hundred embedded molecules and small networks.
# Settings were chosen on validation molecules; docs/method.md says why.

device: cpu

datasets:
  qm9: {source: embedded, train: 300, validation: 50, test: 50}
  qmugs: null
  druglike: {source: embedded, train: 50, validation: 2, test: 3}

tracks:
  all-sizes:
    train: [qm9/train, druglike/train]
    validation: [qm9/validation, druglike/validation]
    guess: [qm9/train, druglike/train]
    score: [qm9, druglike]

labels:
  solver: fast
  shard_size: 50
  memory_mb: 2500
  precomputed: resources/labels
  floor_molecules: 1

figures:
  contraction: {molecules: 8}
  slice: {points: 31}

method_defaults:
  functional: {width: 96, layers: 2, heads: 4, vectors: 11, gaussians: 32, parabola: 1.0}
  training: {steps: 3000, batch_size: 8, learning_rate: 2.0e-3, warmup_steps: 100, reports: 6}

methods:
  m-ofdft: &smoke
    smoke: true
    molecules:
      {qm9/train: 8, qm9/validation: 1, qm9/test: 3, druglike/train: 2, druglike/validation: 0}
    functional:
      <<: &network {width: 96, layers: 2, heads: 4, gaussians: 32, readouts: 1}
      grid_level: 1  # that of the fast solver's labels
    training: {steps: 1000, tuning_epochs: 0}
    procedure: {max_steps: 100}
  structures25: &structures25
    <<: *smoke
    functional: {<<: *network, vectors: 11}
    procedure: {max_steps: 500}
  m-ofdft-large: {<<: *smoke, track: druglike, functional: *network}
  structures25-large: {<<: *structures25, track: druglike}
  natrep-large: &large
    track: druglike
    functional: {layers: 2, readouts: 1}
    training: {tuning_epochs: 0}
  no-natrep-large: *large
  equivariant: &ours
    training: {steps: 1500, batch_size: 8}
  direct: *ours
  cosine:
    molecules: {qm9/train: 50, qm9/validation: 0}
    training: {steps: 1000}
  bundled: {title: bundled model, pretrained: default, track: all-sizes}
