# Every config key and built-in part of the release, for a dry run.
preset: quick
seed: 1
device: cpu
downloads: official
require_pins: false
datasets:
  qm9: {source: embedded, train: 4, validation: 2, test: 2}
  qmugs:
    source: structures25
    folder: published
    test_folder: published
    train: 2
    validation: 1
    test: 1
    training_sizes: [10, 15]
    test_shard_size: 1
    reference: {grid_level: 2, tolerance: 1.0e-5}
  druglike: {source: generate, train: 2, validation: 1, test: 1}
  mine:
    {source: files, files: [water.xyz], unit: bohr, train: all, validation: 1, test: 1, heavy_atoms: [1, 4]}
tracks:
  mine:
    train: [mine/train]
    validation: [mine/validation]
    guess: [mine/train]
    score: [mine, qmugs]
    molecules: {mine/train: 2}
labels:
  solver: fast
  shard_size: 10
  memory_mb: 2000
  precomputed: null
  spot_checks: 1
  floor_molecules: 1
  perturbation_seed: 1
trainer: {devices: 1, cache: host, checkpoint_minutes: 1}
cluster: {partition: a, gpu_partition: b, account: c, max_hours: 2, unit_costs: resources/costs.csv}
optimisation: {batch_size: 2, exclusive: false}
figures:
  contraction: {molecules: 2, step_size: 0.1, beta: 0.8}
  density: {method: natrep, formula: H2O, isovalue: 0.1, spacing: 0.4}
  slice: {method: cosine, radius: 0.1, points: 5}
method_defaults:
  training:
    optimiser: adamw
    steps: 5
    epochs: 1
    tuning_epochs: 1
    tuning_rate: 1.0e-5
    batch_size: 2
    learning_rate: 1.0e-3
    betas: [0.9, 0.99]
    weight_decay: 0.0
    warmup_steps: 1
    clip_norm: 1.0
    repeats: 1
    reports: 1
    validation_steps: 2
methods:
  no-natrep: null
  paper-parts:
    title: the paper's parts
    published_row: natrep
    coordinates: no-natrep
    track: qm9
    molecules: {qm9/train: 3, qm9/test: 1}
    smoke: true
    functional:
      <<: &network {width: 6, layers: 2, heads: 2, vectors: 1, gaussians: 4, cutoff: 6.0, readouts: 2}
      name: graphormer
      input_scale: 10.0
      parabola: 1.0
    loss:
      name: sum
      terms:
        - {name: gdi, beta: 0.5, norm: euclidean}
        - {name: lower_bound}
        - {name: gradient_to_ground_state, cosine: 0.9}
        - {name: gradient_norm_range, low: 0.0, high: 1.0, weight: 0.5}
    sampler: {name: static, radius_mean: 0.1, radius_std: 0.1}
    procedure: {name: gradient_descent, step_size: 0.1, tolerance: 1.0e-4, max_steps: 5}
  with-momentum:
    like: paper-parts
    in_table: false
    sampler: {name: momentum_cache}
    procedure: {name: momentum, momentum: 0.3}
  baseline:
    coordinates: natrep
    functional: {<<: *network, name: supervised, grid_terms: [xc, apbe], grid_level: 1, guess_head: true}
    loss: {name: energy_and_gradient, energy_weight: 0.1, gradient_weight: 0.9}
    sampler: {name: scf_rows, run: ordinary}
    procedure: {name: raw_descent, start: dsad, pick: gradient}
  calibrated:
    coordinates: raw
    calibrate: true
    functional:
      {name: equivariant, width: 8, channels: 4, layers: 1, degree: 2, cutoffs: [4, 5, 6], probes: 2}
    loss: {name: gdi, norm: overlap}
    sampler: {name: cache, reset_probability: 0.1, guess_share: 1.0}
    procedure: {name: guarded_descent}
    training: {optimiser: soap}
  with-energy: {coordinates: raw, functional: {name: strong}, loss: {name: total_energy}}
  one-shot: {coordinates: raw, functional: {name: direct}, loss: {name: guess_correction, norm: overlap}}
  own:
    coordinates: raw
    track: mine
    functional: {name: "own_parts:Bowl", curvature: 2.0}
    loss: {name: "own_parts:SquaredGdi", beta: 0.8}
    sampler: {name: "own_parts:Noisy", radius: 0.01}
    procedure: {name: "own_parts:Descent", rate: 0.25}
  bundled-on-mine: {track: mine, pretrained: strong}
studies:
  seeds: 1
  molecules: {qm9/train: 4}
  bases: {graphormer: {functional: {layers: 1}}}
  variants: {mine: {base: graphormer, title: mine, loss: {beta: 0.7}}}
  direct: {variants: [direct], training_sizes: [2]}
  training: {variants: [mine]}
  energy: {variants: [strong]}
  momentum: {variants: [momentum]}
  guarantee: {variants: [mine], molecules: 1, noise: 0.5, displacement: 0.01}
  scaling: {variants: [mine], atoms: [3, 6], steps: 2, most_seconds: 10, most_memory_mb: 1000}
