# The published run: what two cores can do in six hours, and the studies in another six.
# Settings were chosen on validation molecules; docs/departures.md says why.

device: cpu

# The studies take up to all of these.
datasets:
  qm9: {source: embedded, train: 4000, validation: 200, test: 400}
  qmugs: null
  druglike: {source: embedded, train: 600, validation: 10, test: 30}

# All methods share these molecules. The baselines' SCF runs are what limits them.
tracks:
  qm9: &shared
    molecules:
      qm9/train: 400
      qm9/validation: 10
      qm9/test: 40
      druglike/train: 50
      druglike/validation: 2
      druglike/test: 10
  druglike: *shared
  all-sizes:
    <<: *shared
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
  contraction: {molecules: 100}

# Each method's steps are set so that all train for about equally long.
method_defaults:
  functional: {width: 192, layers: 3, heads: 8, vectors: 21, gaussians: 64, parabola: 1.0}
  training: {steps: 8000, batch_size: 8, learning_rate: 1.0e-3, warmup_steps: 200, reports: 8}

methods:
  m-ofdft: &baseline
    molecules: {druglike/validation: 0}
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
  equivariant: &ours
    track: qm9
    training: {steps: 4000, batch_size: 8}
  equivariant-large: {like: equivariant, title: equivariant surrogate, track: druglike, calibrate: false}
  direct: *ours
  cosine:
    molecules: {qm9/validation: 0}
    training: {steps: 2000}
  bundled: {title: bundled model, pretrained: default, track: all-sizes}
