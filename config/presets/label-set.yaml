# The molecules whose labels belong in resources/labels. Meant for the target ship_labels.

device: cpu

datasets:
  qm9: {source: embedded, train: 16000, validation: 200, test: 400, training_bits: 14}
  qmugs: null
  druglike: {source: embedded, train: 600, validation: 10, test: 30}

# The memory is for the largest druglike molecules. A QM9 job takes under 1 GB of it.
labels: {solver: fast, shard_size: 200, memory_mb: 10000, precomputed: resources/labels}

methods: {m-ofdft: null, structures25: null}  # so that no target computes their SCF runs
