# The recipes of the models in the package, and a direct twin, on all precomputed labels.

device: cpu

datasets:
  qm9: {source: embedded, train: 4000, validation: 200, test: 400}
  qmugs: null
  druglike: {source: embedded, train: 600, validation: 10, test: 30}

tracks:
  all-sizes:
    train: [qm9/train, druglike/train]
    validation: [qm9/validation, druglike/validation]
    guess: [qm9/train, druglike/train]
    score: [qm9, druglike]

# The memory is for a spot check that draws one of the largest druglike molecules.
labels:
  solver: fast
  shard_size: 200
  memory_mb: 6000
  precomputed: resources/labels
  floor_molecules: 5

methods:
  m-ofdft: null
  structures25: null
  natrep: null
  no-natrep: null
  cosine: null
  equivariant: &budget
    training: {steps: 32000, reports: 16}
  direct: *budget
  strong:
    like: equivariant
    title: strong surrogate
    functional: {name: strong}
    loss:
      name: sum
      terms: [{name: gdi, beta: 0.1, norm: overlap}, {name: total_energy, weight: 0.1}]
