# The second label set: further elements, ions, contacts and responses, with forces.
# It trains the partial surrogates, for the targets groups, chemistry and study_screening.

device: cpu

datasets:
  qm9: {source: embedded, train: 4000, validation: 200, test: 400}
  qmugs: null
  druglike: {source: embedded, train: 600, validation: 10, test: 30}
  neutral: &group
    {source: recipes, train: 500, validation: 20, test: 40, forces: true, heavy_atoms: [1, 13]}
  elements: {<<: *group, train: 1300}
  ions: {<<: *group, train: 900}
  zwitterions: {<<: *group, train: 400}
  contacts: {<<: *group, train: 800, test: 60}
  forcefield: {<<: *group, train: 600}
  response: {<<: *group, train: 350, validation: 10, test: 30, responses: true}

labels: {solver: fast, shard_size: 50, memory_mb: 6000, precomputed: resources/labels}

methods:
  m-ofdft: null
  structures25: null
  natrep: null
  no-natrep: null
  cosine: null
  strong-partial:
    functional: {width: 96, channels: 48, <<: &abrupt {shared_protons: false, wall: false}}
    training: {steps: 28000, learning_rate: 5.0e-3, reports: 14}
  partial:
    {in_table: false, calibrate: false, functional: *abrupt, training: {steps: 10000, reports: 5}}
  unscreened: {like: partial, title: no Coulomb term, functional: {smoothing: null}}
  unresponsive: {like: partial, title: direct prediction, functional: {probes: 0}}
  bundled: {title: bundled equivariant, pretrained: equivariant, track: qm9}
