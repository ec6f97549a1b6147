# The published set-up. It is complete: every other preset lists only what it changes,
# and tables list each setting that differs from this file's.
#
# [1] Remme and Hamprecht, arXiv:2604.20458
# [2] STRUCTURES25, doi:10.1021/jacs.5c06219, which [1] builds on; taken where [1] is silent
# [3] M-OFDFT, arXiv:2309.16578. docs/method.md lists what had to be assumed.

seed: 100  # [2]
device: cuda
downloads: official
require_pins: true
reuse_models: false
pilot: null

datasets:
  qm9: {source: download, train: 107108, validation: 13388, test: 13389}  # [2]
  qmugs:  # [2]
    source: download
    train: all
    validation: all
    test: all
    training_sizes: [10, 15]
    test_shard_size: 10
    reference: {grid_level: 2, tolerance: 3.67493e-5}

tracks:
  qm9:  # [2]
    train: [qm9/train]
    validation: [qm9/validation]
    guess: [qm9/train]
    score: [qm9]
  qmugs:  # [2]
    train: [qm9/train, qm9/validation, qmugs/train]
    validation: [qm9/test, qmugs/validation]
    guess: [qmugs/train]
    score: [qmugs]
  druglike:  # what presets without the download use in its place
    train: [qm9/train, druglike/train]
    validation: [druglike/validation]
    guess: [druglike/train]
    score: [druglike]
  all-sizes:  # ours: one model for small and large molecules
    train: [qm9/train, qmugs/train]
    validation: [qm9/validation, qmugs/validation]
    guess: [qm9/train, qmugs/train]
    score: [qm9, qmugs]
  chemistry:  # ours: both label sets
    train: &both
      - qm9/train
      - druglike/train
      - neutral/train
      - elements/train
      - ions/train
      - zwitterions/train
      - contacts/train
      - forcefield/train
      - response/train
    validation:
      - qm9/validation
      - druglike/validation
      - neutral/validation
      - elements/validation
      - ions/validation
      - zwitterions/validation
      - contacts/validation
      - forcefield/validation
      - response/validation
    guess: *both
    score: [qm9]

labels:
  solver: reference
  shard_size: 1000
  memory_mb: 4000
  precomputed: null
  spot_checks: 5
  floor_molecules: 20
  perturbation_seed: 0
  shared_scf: []

trainer: {devices: 1, cache: device, checkpoint_minutes: 10}

cluster:
  partition: null
  gpu_partition: null
  account: null
  max_hours: 24
  unit_costs: resources/costs.csv

optimisation: {batch_size: 1, exclusive: true, timed: all}

figures:
  contraction: {molecules: 1000, step_size: 0.05, beta: 0.9}  # [1], but for the molecules
  density: {method: natrep-large, formula: C46H53N11O5, isovalue: 0.1, spacing: 0.2}
  slice: {method: cosine, radius: 0.1, points: 41}

method_defaults:
  track: qm9
  molecules: {}
  in_table: true
  smoke: false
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
  training: &schedule  # [2]
    steps: null  # as many as the epochs take
    epochs: 90
    tuning_epochs: 0
    tuning_rate: 1.0e-5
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
  m-ofdft: &m-ofdft  # [3]
    title: M-OFDFT
    published_row: m-ofdft
    coordinates: natrep
    functional: &m-ofdft-network
      name: supervised
      width: 768
      layers: 12
      heads: 32
      vectors: 0
      gaussians: 128
      cutoff: null
      readouts: 1
      grid_terms: [xc, apbe]
      grid_level: 2
      guess_head: true
    loss:
      name: sum
      terms:
        - {name: energy_and_gradient, energy_weight: 0.1, gradient_weight: 0.9}
        - {name: guess_correction, weight: 0.01}
    sampler: {name: scf_rows, run: ordinary}
    procedure: &m-ofdft-procedure
      name: raw_descent
      step_size: 1.0e-3
      max_steps: 1000
      start: minao
      pick: energy
      tolerance: 1.0e-4
    training: {repeats: 13}  # about the rows of an ordinary run
  structures25: &structures25  # [2]
    title: STRUCTURES25
    published_row: structures25
    coordinates: natrep
    functional: &structures25-network
      <<: *m-ofdft-network
      layers: 4
      vectors: 85
      grid_terms: []
      guess_head: false
    loss: {name: energy_and_gradient, energy_weight: 0.1, gradient_weight: 0.9}
    sampler: {name: scf_rows, run: perturbed}
    procedure: &structures25-procedure
      name: momentum
      step_size: 3.0e-3
      momentum: 0.9
      tolerance: 1.0e-4
      max_steps: 5000
    training: {repeats: 22}  # the rows of a perturbed run
  natrep: &natrep {title: "surrogate, natrep", published_row: natrep, coordinates: natrep}
  no-natrep: &no-natrep
    {title: "surrogate, no-natrep", published_row: no-natrep, coordinates: no-natrep}

  m-ofdft-large:  # [3]
    <<: *m-ofdft
    track: qmugs
    functional: {<<: *m-ofdft-network, grid_terms: []}
    procedure: {<<: *m-ofdft-procedure, pick: gradient}
    training: {repeats: 13, tuning_epochs: 30}
  structures25-large:  # [2]
    <<: *structures25
    track: qmugs
    functional: {<<: *structures25-network, layers: 8, cutoff: 6.0, readouts: 4}
    procedure: {<<: *structures25-procedure, step_size: 1.5e-3}
    training: {repeats: 22, tuning_epochs: 30}
  natrep-large:
    <<: *natrep
    track: qmugs
    functional: {layers: 8, cutoff: 6.0, readouts: 4}  # [2]
    training: {tuning_epochs: 30}  # [2]
  no-natrep-large:
    <<: *no-natrep
    track: qmugs
    functional: {layers: 8, cutoff: 6.0, readouts: 4}  # [2]
    training: {tuning_epochs: 30}  # [2]

  # Ours, and not in the paper. Its settings were chosen at the scale of the preset bundled.
  equivariant: &equivariant
    title: equivariant surrogate
    track: all-sizes
    coordinates: raw
    calibrate: true
    functional: {name: equivariant}
    loss: {name: gdi, beta: 0.1, norm: overlap}
    sampler: {name: cache, reset_probability: 0.02, guess_share: 1.0}
    procedure: {name: guarded_descent, step_size: 1.0, tolerance: 1.0e-5, max_steps: 100}
    training:
      optimiser: soap
      batch_size: 12
      learning_rate: 8.0e-3
      weight_decay: 0.01
      warmup_steps: 100
      clip_norm: 0.2
      repeats: 1
      validation_steps: 30
  direct:
    <<: *equivariant
    title: equivariant, direct
    calibrate: false
    functional: {name: direct}
    loss: {name: guess_correction, norm: overlap}
    sampler: {name: cache, reset_probability: 1.0, guess_share: 1.0}  # always dSAD
  partial: &partial
    <<: *equivariant
    title: partial surrogate
    track: chemistry
    functional: {name: partial, bounded: true}
    loss:
      name: sum
      terms:
        - &near {name: gdi, beta: 0.1, norm: overlap}
        - &far {name: gdi, beta: 0.1, norm: potential, weight: 2.0}
        - &response {name: response, norms: {overlap: 1.0, potential: 4.0}}
    sampler: {name: descended}
    procedure: {name: conjugate_gradients, step_size: 0.6, tolerance: 2.0e-5, max_steps: 100}
  strong-partial:
    <<: *partial
    title: strong partial surrogate
    functional: {name: strong_partial, bounded: true}
    loss:
      name: sum
      terms: [*near, *far, *response, {name: total_energy, weight: 0.2}, {name: forces, weight: 0.2}]

  cosine:  # for Figure 6 of [1]
    coordinates: natrep
    in_table: false
    loss: {name: gradient_to_ground_state, cosine: 1.0}
    sampler: {name: static, radius_mean: 0.05, radius_std: 0.05}

# Ours: the targets chemistry and study_screening, which the preset chemistry is for.
chemistry:
  model: strong-partial
  energies: resources/molecules/energies
  polarisabilities: resources/molecules/polarisabilities
  hydration: resources/molecules/hydration
  peers: [xtb, aimnet2]
  sample: {torsions: 8, conformers: 5, contacts: 140, isomers: 60, affinities: 24,
    polarisabilities: 40, heavy_atoms: 16}
  dimers: 240
  chains: 48
  screening: [partial, unscreened, unresponsive]

# Ours: the target studies. docs/results.md says what each asks.
studies:
  seeds: 3
  # The most that every variant takes of a part. Those of training are a variant's budget.
  molecules: {qm9/train: 250, qm9/validation: 0, qm9/test: 200}
  # Small models. A variant is laid over its base, and takes nothing from method_defaults.
  bases:
    graphormer:
      coordinates: natrep
      functional:
        {name: graphormer, width: 96, layers: 2, heads: 4, vectors: 11, gaussians: 32, parabola: 1.0}
      loss: {name: gdi, beta: 0.9}
      sampler: {name: cache}
      procedure: {name: gradient_descent, step_size: 0.1, max_steps: 300}
      training: &budget
        <<: *schedule
        steps: 2000
        batch_size: 8
        learning_rate: 2.0e-3
        warmup_steps: 100
        clip_norm: 1.0
        reports: 4
    longer:  # in epochs, so that the steps grow with the labels
      coordinates: natrep
      functional:
        {name: graphormer, width: 144, layers: 2, heads: 4, vectors: 16, gaussians: 32, parabola: 1.0}
      loss: {name: gdi, beta: 0.9}
      sampler: {name: cache}
      procedure: {name: gradient_descent, step_size: 0.1, max_steps: 1000}
      training:
        {<<: *budget, steps: null, epochs: 4, batch_size: 32, optimiser: soap, learning_rate: 4.0e-3}
    equivariant:
      coordinates: raw
      functional: {name: equivariant, width: 32, channels: 16, layers: 3}
      loss: {name: gdi, beta: 0.1, norm: overlap}
      sampler: {name: cache, reset_probability: 0.02, guess_share: 1.0}
      procedure: {name: guarded_descent, step_size: 1.0, tolerance: 1.0e-5, max_steps: 100}
      training:
        <<: *budget
        optimiser: soap
        learning_rate: 8.0e-3
        weight_decay: 0.01
        clip_norm: 0.2
        repeats: 1
  variants:
    natrep: {base: graphormer, title: "natrep: cache, GDI, β = 0.9, a = 1"}
    no-natrep: {base: graphormer, title: no-natrep, coordinates: no-natrep}
    static: {base: graphormer, title: static sampling, sampler: {name: static}}
    lower-bound: {base: graphormer, title: lower-bound loss, loss: {name: lower_bound}}
    cosine: {base: graphormer, title: cosine loss, loss: {name: gradient_to_ground_state}}
    norm-range:
      base: graphormer
      title: norm-range loss
      loss: {name: gradient_norm_range, low: 0.0, high: 0.1}
    beta-low: {base: graphormer, title: β = 0.5, loss: {beta: 0.5}}
    beta-high: {base: graphormer, title: β = 0.99, loss: {beta: 0.99}}
    flat: {base: graphormer, title: "a = 0.1, as published", functional: {parabola: 0.1}}
    steep: {base: graphormer, title: a = 2.5, functional: {parabola: 2.5}}
    momentum-untrained:
      base: graphormer
      title: momentum, trained for its first step
      procedure: &momentum {name: momentum, step_size: 0.1, momentum: 0.3, max_steps: 300}
    momentum:
      base: graphormer
      title: momentum, trained for it
      procedure: *momentum
      sampler: {name: momentum_cache}
    momentum-beta-low:
      base: graphormer
      title: momentum, trained for it, β = 0.5
      procedure: *momentum
      sampler: {name: momentum_cache}
      loss: {beta: 0.5}
    equivariant: {base: equivariant, title: "equivariant: cache, overlap norm"}
    euclidean: {base: equivariant, title: "equivariant: Euclidean norm", loss: {norm: euclidean}}
    equivariant-static: {base: equivariant, title: "equivariant: static", sampler: {name: static}}
    direct:
      base: equivariant
      title: direct prediction
      functional: {name: direct}
      loss: {name: guess_correction, norm: overlap}
      sampler: {reset_probability: 1.0}
    strong:
      base: equivariant
      title: strong surrogate
      functional: {name: strong}
      loss: &strong-loss
        name: sum
        terms: [{name: gdi, beta: 0.1, norm: overlap}, {name: total_energy, weight: 0.1}]
    natrep-long: &long
      base: longer
      title: natrep
      published_row: natrep
    no-natrep-long: {<<: *long, title: no-natrep, published_row: no-natrep, coordinates: local}
    overlap-long: &overlap
      <<: *long
      title: no-natrep, overlap norm
      published_row: no-natrep
      coordinates: local
      loss: {norm: overlap}
    restarts-long:
      <<: *overlap
      title: no-natrep, overlap norm, restarts at dSAD
      sampler: {reset_probability: 0.02, guess_share: 1.0}
    bundled: {title: bundled model, pretrained: equivariant, coordinates: raw}
    bundled-strong: {title: bundled strong model, pretrained: equivariant-strong, coordinates: raw}
  direct: {variants: [equivariant, direct], training_sizes: [50, 250, 1000, 4000]}
  training:
    variants: [natrep, static, lower-bound, cosine, norm-range, beta-low, beta-high, flat, steep,
      equivariant, euclidean, equivariant-static]
  guarantee: {variants: [natrep, equivariant, bundled], molecules: 20, noise: 1.0, displacement: 0.02}
  scaling:
    variants: [natrep, no-natrep, equivariant]
    atoms: [12, 24, 48, 96, 192, 384, 768, 2001]
    steps: 20
    most_seconds: 600
    most_memory_mb: 10000
  energy: {variants: [equivariant, strong, bundled, bundled-strong], training_sizes: [1000]}
  momentum: {variants: [natrep, momentum-untrained, momentum, beta-low, momentum-beta-low, steep]}
  learning:
    variants: [natrep-long, no-natrep-long, overlap-long, restarts-long]
    training_sizes: [250, 1000, 4000]
    seeds: 1
