# The published set-up. It is complete: every other preset lists only what it changes,
# and tables list each setting that differs from this file's.
#
# [1] Remme and Hamprecht, arXiv:2604.20458
# [2] STRUCTURES25, doi:10.1021/jacs.5c06219, which [1] builds on; taken where [1] is silent

seed: 100  # [2]
device: cuda
downloads: official
require_pins: true

datasets:
  qm9: {source: download, train: 107108, validation: 13388, test: 13389}  # [2]
  qmugs:  # [2]
    source: download
    train: all
    validation: all
    test: all
    training_sizes: [10, 15]
    reference: {grid_level: 2, tolerance: 3.67493e-5}

tracks:  # [2]
  qm9:
    train: [qm9/train]
    validation: [qm9/validation]
    guess: [qm9/train]
    score: [qm9]
  qmugs:
    train: [qm9/train, qm9/validation, qmugs/train]
    validation: [qm9/test, qmugs/validation]
    guess: [qmugs/train]
    score: [qmugs]

labels: {solver: reference, shard_size: 250, memory_mb: 4000, precomputed: null, spot_checks: 5}

optimisation: {batch_size: 1}

method_defaults:
  track: qm9
  functional:
    name: graphormer
    width: 768  # this and the next five: [2]
    layers: 4
    heads: 32
    vectors: 85
    gaussians: 128
    cutoff: null
    readouts: 1
    input_scale: 10.0  # [1]
    parabola: 0.1  # [1]
  loss: {name: gdi, beta: 0.9}  # [1]
  sampler:  # [1]
    name: cache
    reset_probability: 0.01
    radius_mean: 0.05
    radius_std: 0.05
    guess_share: 0.0
  procedure:
    name: gradient_descent
    step_size: 0.1  # [1]
    tolerance: 1.0e-4  # [2]
    max_steps: 5000  # [2]
  training:  # [2]
    steps: 1581517  # 90 epochs, each with every QM9 training molecule 21 times
    batch_size: 128
    learning_rate: 7.0e-5
    betas: [0.95, 0.99]
    weight_decay: 1.0e-10
    warmup_steps: 0
    clip_norm: null
    repeats: 21  # [1]
    reports: 90
    validation_steps: 200

methods:
  natrep: {title: "surrogate, natrep", published_row: natrep, coordinates: natrep}
  no-natrep: {title: "surrogate, no-natrep", published_row: no-natrep, coordinates: no-natrep}
  natrep-large:
    title: surrogate, natrep
    published_row: natrep
    coordinates: natrep
    track: qmugs
    functional: {layers: 8, cutoff: 6.0, readouts: 4}  # [2]
  no-natrep-large:
    title: surrogate, no-natrep
    published_row: no-natrep
    coordinates: no-natrep
    track: qmugs
    functional: {layers: 8, cutoff: 6.0, readouts: 4}  # [2]
