# A dozen tiny molecules through the download path, from a server on this machine.
# It shows that every rule runs. Its numbers mean nothing.

device: cpu
downloads: stand-in

datasets:
  qm9: {source: download, train: 8, validation: 2, test: 2}
  qmugs: {train: 4, validation: 1, test: all, training_sizes: [1, 4]}

tracks:
  qmugs: {train: [qm9/train, qmugs/train], validation: [qmugs/validation]}

labels: {solver: fast, shard_size: 6, memory_mb: 2000}

method_defaults:
  functional: {width: 24, layers: 2, heads: 2, vectors: 2, gaussians: 8, parabola: 2.0}
  procedure: {max_steps: 200}
  training: {steps: 60, batch_size: 4, learning_rate: 3.0e-3, reports: 3}

methods:
  natrep-large: {functional: {layers: 2, readouts: 2}}
  no-natrep-large: null
