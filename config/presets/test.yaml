# A dozen tiny molecules through the download path, from a server on this machine.
# It shows that every rule runs. Its numbers mean nothing.

device: cpu
downloads: stand-in

datasets:
  qm9: {source: download, train: 8, validation: 2, test: 2}
  qmugs: {train: 4, validation: 1, test: all, training_sizes: [1, 4]}

tracks:
  qmugs: {train: [qm9/train, qmugs/train], validation: [qmugs/validation]}

labels: {solver: fast, shard_size: 6, memory_mb: 2000, floor_molecules: 1}

method_defaults:
  functional: {width: 24, layers: 2, heads: 2, vectors: 2, gaussians: 8, parabola: 2.0}
  procedure: {max_steps: 200}
  training: {steps: 60, batch_size: 4, learning_rate: 3.0e-3, reports: 3}

figures:
  contraction: {molecules: 3}
  density: {spacing: 0.4}
  slice: {points: 7}

methods:
  m-ofdft: &m-ofdft
    smoke: true
    molecules: {qm9/train: 3, qm9/validation: 1, qmugs/train: 1, qmugs/validation: 0}
    functional: &network {width: 24, layers: 2, heads: 2, gaussians: 8, grid_level: 0}
    procedure: {max_steps: 10}
  structures25:
    <<: *m-ofdft
    functional: {<<: *network, vectors: 2}
  m-ofdft-large: *m-ofdft
  structures25-large: null
  natrep-large: {functional: {layers: 2, readouts: 2}}
  no-natrep-large: null
  equivariant: &ours
    functional: {width: 16, channels: 8, layers: 2, probes: 4}
    training: {batch_size: 4, warmup_steps: 5}
  direct: *ours
  bundled: {title: bundled model, pretrained: default, track: all-sizes}

studies:
  seeds: 1
  bases:
    graphormer:
      functional: {width: 24, layers: 1, heads: 2, vectors: 2, gaussians: 8, parabola: 2.0}
      training: &short {steps: 10, batch_size: 4, warmup_steps: 2, reports: 1}
    equivariant: {functional: {width: 8, channels: 4, layers: 1, probes: 2}, training: *short}
  direct: {variants: [strong], training_sizes: [6, 8]}
  training: {variants: [momentum]}
  guarantee: {variants: [momentum], molecules: 1}
  scaling: {variants: [natrep], atoms: [3, 6], steps: 2}
  energy: {variants: [strong]}
  momentum: {variants: [momentum]}
  learning: {variants: [momentum], training_sizes: [8]}
