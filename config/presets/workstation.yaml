# Table 1's QM9 half on 16,000 labels, for days on two cores. Finished models are kept.
# Settings are chosen on validation molecules; docs/method.md says why.

device: cpu
reuse_models: true

datasets:
  qm9: {source: embedded, train: 16000, validation: 200, test: 400, training_bits: 14}
  qmugs: null

labels:
  solver: fast
  shard_size: 200
  memory_mb: 3000
  precomputed: resources/labels
  floor_molecules: 5
  shared_scf: [qm9/train, qm9/validation]

optimisation: {timed: 3}

figures:
  contraction: {molecules: 200}
  density: {method: natrep}

method_defaults:
  functional:
    {width: 192, layers: 3, heads: 4, vectors: 21, gaussians: 32, edge_width: 32, parabola: 1.0}
  training:
    optimiser: soap
    mixed_precision: true
    half_weights: true
    epochs: 8
    batch_size: 64
    learning_rate: 3.0e-3
    weight_decay: 0.01
    warmup_steps: 100
    clip_norm: 1.0
    reports: 16

# A method with in_table: false is not scored yet. The target models trains what is not shipped.
methods:
  m-ofdft:
    in_table: false
    molecules: &runs {qm9/train: 4000, qm9/validation: 10, qm9/test: 100}
    functional:
      <<: &network {width: 192, layers: 3, heads: 4, gaussians: 32, edge_width: 32}
      grid_level: 1  # that of the fast solver's labels
    loss:
      terms:
        - &supervised {name: energy_and_gradient, energy_weight: 0.002, gradient_weight: 0.9}
        - {name: guess_correction, weight: 0.1}
    training: {epochs: 40}
  structures25:
    in_table: false
    molecules: *runs
    functional: {<<: *network, width: 384, layers: 2, vectors: 42}
    loss: *supervised
    training: {epochs: 15, batch_size: 64, validation_steps: 1000}
  structures25-parabola:
    in_table: false
    like: structures25
    title: STRUCTURES25, with a parabola
    published_row: structures25
    functional: {parabola: 3.0}
  no-natrep:  # The paper's loss, labels and resets, and its 90 epochs, which age the cache.
    in_table: false
    molecules: {qm9/train: 2000}
    functional: &small {width: 144, layers: 2, vectors: 16}
    training: {epochs: 90}
  no-natrep-overlap:
    in_table: false
    like: no-natrep
    title: surrogate, no-natrep, overlap norm, restarts
    published_row: no-natrep
    molecules: {qm9/train: 16000}
    coordinates: local
    functional: {width: 192, layers: 3, vectors: 21, parabola: 4.0}
    loss: {norm: overlap, beta: 0.3}
    sampler: &restarts {reset_probability: 0.02, guess_share: 1.0}
    training: {epochs: 8}
  equivariant: null
  direct: null
  cosine:
    molecules: {qm9/train: 200, qm9/validation: 0}
    functional: {parabola: 0.1}
    training: {steps: 3000}

studies:
  molecules: {qm9/test: 400}
  variants:
    natrep-curve: {like: natrep, title: natrep, training_sizes: [1000, 16000]}
    natrep-seeds: {like: natrep, title: natrep, training_sizes: [4000], seeds: 3}
    no-natrep-curve: {like: no-natrep, title: no-natrep, training_sizes: [200, 600, 2000]}
    overlap-curve:
      like: no-natrep-overlap
      title: no-natrep, overlap norm, restarts
      training_sizes: [1000, 4000, 16000]
    m-ofdft-curve: {like: m-ofdft, title: M-OFDFT}
    structures25-curve: {like: structures25, title: STRUCTURES25}
    parabola-curve: {like: structures25-parabola, title: "STRUCTURES25, parabola"}
    # Which cure no-natrep needs.
    literal: &literal
      like: no-natrep
      title: no-natrep, literal
      training: {epochs: 8}
      procedure: &sooner {max_steps: 1000}
    with-restarts: {<<: *literal, title: restarts at dSAD, sampler: *restarts}
    with-smoothing: &smoothing
      {<<: *literal, title: smoothed labels, training: {epochs: 8, label_smoothing: 0.003}}
    with-overlap: &overlap
      {<<: *literal, title: overlap norm, coordinates: local, loss: {norm: overlap}}
    smoothing-restarts: {<<: *smoothing, title: "smoothed labels, restarts", sampler: *restarts}
    overlap-restarts: {<<: *overlap, title: "overlap norm, restarts", sampler: *restarts}
    overlap-steep:
      like: no-natrep-overlap
      title: overlap norm, restarts, a = 4, β = 0.3
      functional: *small
      procedure: *sooner
    with-natrep: {<<: *literal, title: natrep, coordinates: natrep}
  training:
    variants: [literal, with-restarts, with-smoothing, with-overlap, smoothing-restarts,
      overlap-restarts, overlap-steep, with-natrep]
    training_sizes: [1000]
    seeds: 1
  learning:
    variants: [natrep-curve, natrep-seeds, no-natrep-curve, overlap-curve, m-ofdft-curve,
      structures25-curve, parabola-curve]
    training_sizes: [200, 1000, 4000]
