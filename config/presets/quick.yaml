# A first run on a laptop: a few hundred embedded QM9 molecules and a small network.
# Settings were chosen on the validation split; docs/results.md says why.

device: cpu

datasets:
  qm9: {source: embedded, train: 300, validation: 50, test: 50}
  qmugs: null

labels: {solver: fast, shard_size: 50, memory_mb: 2500, precomputed: resources/labels}

method_defaults:
  functional: {width: 96, layers: 2, heads: 4, vectors: 11, gaussians: 32, parabola: 1.0}
  training: {steps: 3000, batch_size: 8, learning_rate: 2.0e-3, warmup_steps: 100, reports: 6}

methods: {natrep-large: null, no-natrep-large: null}
