# The published run: a few hours on two cores, and the studies another six.
# Settings were chosen on validation molecules; docs/method.md says why.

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

# Timing every molecule alone would leave a core idle for most of an hour.
optimisation: {timed: 3}

figures:
  contraction: {molecules: 100}

method_defaults:
  functional: {width: 144, layers: 2, heads: 4, vectors: 16, gaussians: 32, parabola: 1.0}
  training:
    optimiser: soap
    batch_size: 8
    learning_rate: 4.0e-3
    warmup_steps: 100
    clip_norm: 1.0
    reports: 8

# The steps are set so that every method trains for about equally long. no-natrep's are
# quicker, but more of them raise its validation error.
methods:
  m-ofdft: &m-ofdft
    molecules: &none {druglike/validation: 0}
    functional:
      <<: &network {width: 144, layers: 2, heads: 4, gaussians: 32, readouts: 1}
      grid_level: 1  # that of the fast solver's labels
    loss:
      terms:
        - &supervised {name: energy_and_gradient, energy_weight: 0.002, gradient_weight: 0.9}
        - {name: guess_correction, weight: 0.1}
    procedure: {max_steps: 100}
    training: {steps: 3900}
  structures25: &structures25
    molecules: *none
    functional: {<<: *network, vectors: 16}
    loss: *supervised
    procedure: {max_steps: 60}
    training: {steps: 5500}
  natrep: {training: {steps: 5500}}
  no-natrep: {training: &adamw {optimiser: adamw, learning_rate: 2.0e-3, steps: 5500}}
  equivariant: {track: qm9, training: {steps: 5500, batch_size: 8}}
  # Departures that cure two of the published methods at this scale.
  structures25-parabola: &parabola
    like: structures25
    published_row: structures25
    title: STRUCTURES25, with a parabola
    functional: {parabola: 3.0}
    procedure: {max_steps: 5000}
  no-natrep-overlap: &overlap
    like: no-natrep
    published_row: no-natrep
    title: surrogate, no-natrep, overlap norm, restarts
    coordinates: local
    loss: {norm: overlap}
    sampler: {reset_probability: 0.02, guess_share: 1.0}
    training: {optimiser: soap, learning_rate: 4.0e-3}

  m-ofdft-large:
    <<: *m-ofdft
    track: druglike
    functional: *network
    training: {steps: 3900, tuning_epochs: 0}
  structures25-large:
    {<<: *structures25, track: druglike, training: {steps: 5500, tuning_epochs: 0}}
  natrep-large: &large
    track: druglike
    functional: {layers: 2, readouts: 1}
    training: {steps: 5500, tuning_epochs: 0}
  no-natrep-large: {<<: *large, training: {<<: *adamw, tuning_epochs: 0}}
  equivariant-large:
    {like: equivariant, title: equivariant surrogate, track: druglike, calibrate: false}
  structures25-parabola-large: {<<: *parabola, like: structures25-large}
  no-natrep-overlap-large: {<<: *overlap, like: no-natrep-large}

  direct: null  # it has a study of its own
  cosine:
    molecules: {qm9/validation: 0}
    training: {steps: 1000}
  bundled: {title: bundled model, pretrained: default, track: all-sizes}
