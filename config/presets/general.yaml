# One model for all fourteen elements, on every precomputed label.

device: cpu

datasets:
  qm9: {source: embedded, train: 16000, validation: 200, test: 400, training_bits: 14}
  qmugs: null
  druglike: {source: embedded, train: 600, validation: 10, test: 30}
  neutral: &sampled
    {source: recipes, train: 500, validation: 20, test: 40, forces: true, heavy_atoms: [1, 13]}
  elements: {<<: *sampled, train: 1300}
  ions: {<<: *sampled, train: 900}
  zwitterions: {<<: *sampled, train: 400}
  contacts: {<<: *sampled, train: 800, test: 60}
  forcefield: {<<: *sampled, train: 600}
  response: {<<: *sampled, train: 350, validation: 10, test: 30, responses: true}
  fragments: &constructed
    {source: recipes, train: 5000, validation: 100, test: 100, forces: true, training_bits: 14}
  strained: {<<: *constructed, train: 1500}
  kinds: {<<: *constructed, train: 100}
  transfers: {<<: *constructed, train: 900}
  salts: {<<: *constructed, train: 500}
  dimers: {<<: *constructed, train: 1200}

tracks:
  general:
    train: &all
      [qm9/train, druglike/train, neutral/train, elements/train, ions/train, zwitterions/train,
      contacts/train, forcefield/train, response/train, fragments/train, strained/train,
      kinds/train, transfers/train, salts/train, dimers/train]
    validation:
      [qm9/validation, druglike/validation, neutral/validation, elements/validation,
      ions/validation, zwitterions/validation, contacts/validation, forcefield/validation,
      response/validation, fragments/validation, strained/validation, kinds/validation,
      transfers/validation, salts/validation, dimers/validation]
    guess: *all
    score: [qm9]

labels: {solver: fast, shard_size: 100, memory_mb: 6000, precomputed: resources/labels}

methods:
  m-ofdft: null
  structures25: null
  natrep: null
  no-natrep: null
  cosine: null
  equivariant: null
  direct: null
  partial: null
  strong-partial:
    track: general
    functional: {width: 96, channels: 48}
    training: {steps: 28000, learning_rate: 5.0e-3, reports: 14}
