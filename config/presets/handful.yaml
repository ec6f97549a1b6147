# The baselines, fitted to the four smallest training molecules. Meant for the target fit_check.
# Their procedures are the published ones.

device: cpu
downloads: stand-in

datasets:
  qm9: {source: download, train: 4, validation: 1, test: 1}
  qmugs: null

labels: {solver: fast, shard_size: 4, memory_mb: 2000, floor_molecules: 1}

method_defaults:
  molecules: {qm9/validation: 0}
  smoke: true
  training: {steps: 4000, batch_size: 8, learning_rate: 2.0e-3, warmup_steps: 100, reports: 8}

methods:
  m-ofdft:
    functional:
      <<: &network {width: 96, layers: 2, heads: 4, gaussians: 32}
      grid_level: 1  # that of the fast solver's labels
  structures25:
    functional: {<<: *network, vectors: 11}
  natrep: null
  no-natrep: null
  cosine: null
