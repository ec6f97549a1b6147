# The second label set: further elements, ions, contacts and responses, with forces.
# It is meant for the targets labels and starting_line.

device: cpu

datasets:
  qm9: {source: embedded, train: 400, validation: 10, test: 40}  # for the default target
  qmugs: null
  neutral: &group
    {source: recipes, train: 500, validation: 20, test: 40, forces: true, heavy_atoms: [1, 13]}
  elements: {<<: *group, train: 1300}
  ions: {<<: *group, train: 900}
  zwitterions: {<<: *group, train: 400}
  contacts: {<<: *group, train: 1000, test: 60}
  forcefield: {<<: *group, train: 600}
  response: {<<: *group, train: 350, validation: 10, test: 30, responses: true}

labels: {solver: fast, shard_size: 50, memory_mb: 5000, precomputed: resources/labels}

methods:
  m-ofdft: null
  structures25: null
  natrep: null
  no-natrep: null
  cosine: null
  bundled: {title: bundled model, pretrained: default, track: qm9}
