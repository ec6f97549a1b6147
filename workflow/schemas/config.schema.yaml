$schema: https://json-schema.org/draft/2020-12/schema
description: The settings of a run, after the preset and the user's config are merged.
type: object
additionalProperties: false
properties:
  preset: {type: string, description: A file in config/presets. It also names the results folder.}
  seed: {type: integer, minimum: 0, description: "Seeds weights, batches and the sampler."}
  device: {type: string, pattern: "^(cpu|cuda(:[0-9]+)?)$", description: For training and optimisation.}
  downloads:
    enum: [official, stand-in]
    description: The official hosts, or a dozen molecules from a server on this machine.
  require_pins: {type: boolean, description: Stop if a conda environment differs from its pin.}
  datasets:
    type: object
    additionalProperties: false
    required: [qm9]
    properties:
      qm9:
        type: object
        additionalProperties: false
        properties:
          source: {enum: [embedded, download], description: Where the geometries come from.}
          train: {$ref: "#/$defs/count", maximum: 107108, description: Training molecules.}
          validation: {$ref: "#/$defs/count", maximum: 13388, description: Validation molecules.}
          test: {$ref: "#/$defs/count", maximum: 13389, description: Test molecules.}
        if: {properties: {source: {const: embedded}}}
        then:
          properties: {train: {maximum: 8000}, validation: {maximum: 400}, test: {maximum: 600}}
  labels:
    type: object
    additionalProperties: false
    properties:
      solver: {enum: [fast, reference], description: The Kohn-Sham solver.}
      shard_size: {$ref: "#/$defs/count", description: Molecules per job.}
      memory_mb: {type: integer, minimum: 500, description: Memory per labelling job.}
      precomputed:
        type: [string, "null"]
        description: Folder of labels that spare the fast solver its work. Null computes all.
      spot_checks: {$ref: "#/$defs/count", description: Precomputed labels to compute again.}
  optimisation:
    type: object
    additionalProperties: false
    properties:
      batch_size: {$ref: "#/$defs/count", description: Molecules optimised together.}
  method_defaults: {$ref: "#/$defs/method", description: What each method starts from.}
  methods:
    type: object
    description: One row of the table each. Null switches a preset's method off.
    propertyNames: {type: string, pattern: "^(?!dsad$)[A-Za-z0-9][A-Za-z0-9_-]*$"}
    additionalProperties: {$ref: "#/$defs/method", required: [coordinates]}

$defs:
  count: {type: integer, minimum: 1}
  positive: {type: number, exclusiveMinimum: 0}
  nonnegative: {type: number, minimum: 0}
  share: {type: number, minimum: 0, maximum: 1}
  # A part named module:Class is the user's own, and its class checks its options.
  own_part: {required: [name], properties: {name: {type: string, pattern: "^[\\w.]+:\\w+$"}}}

  method:
    type: object
    additionalProperties: false
    properties:
      title: {type: string, minLength: 1, description: The name in tables.}
      coordinates: {enum: [natrep, no-natrep], description: Löwdin-orthonormalised or raw.}
      functional: {type: object, if: {$ref: "#/$defs/own_part"}, else: {$ref: "#/$defs/graphormer"}}
      loss: {type: object, if: {$ref: "#/$defs/own_part"}, else: {$ref: "#/$defs/gdi"}}
      sampler: {type: object, if: {$ref: "#/$defs/own_part"}, else: {$ref: "#/$defs/cache"}}
      procedure:
        {type: object, if: {$ref: "#/$defs/own_part"}, else: {$ref: "#/$defs/gradient_descent"}}
      training: {$ref: "#/$defs/training"}

  graphormer:
    additionalProperties: false
    properties:
      name: {enum: [graphormer]}
      width: {$ref: "#/$defs/count", description: Channels; a multiple of 3 × heads.}
      layers: {$ref: "#/$defs/count", description: Attention layers.}
      heads: {$ref: "#/$defs/count", description: Attention heads.}
      vectors: {type: integer, minimum: 0, description: Triples of channels passed as vectors.}
      gaussians: {$ref: "#/$defs/count", description: Functions that expand a distance.}
      cutoff: {type: [number, "null"], exclusiveMinimum: 0, description: Longest edge in bohr.}
      readouts: {$ref: "#/$defs/count", description: Energies read at evenly spaced layers.}
      input_scale: {$ref: "#/$defs/positive", description: Factor on the density input.}
      parabola: {$ref: "#/$defs/nonnegative", description: Prefactor a of the parabola.}

  gdi:
    additionalProperties: false
    properties:
      name: {enum: [gdi]}
      beta: {$ref: "#/$defs/share", description: Contraction asked of each step.}

  cache:
    additionalProperties: false
    properties:
      name: {enum: [cache]}
      reset_probability: {$ref: "#/$defs/share", description: Chance q to drop an entry.}
      radius_mean: {$ref: "#/$defs/nonnegative", description: Mean distance of a new entry.}
      radius_std: {$ref: "#/$defs/nonnegative", description: Its standard deviation.}
      guess_share: {$ref: "#/$defs/share", description: Share of new entries that start at dSAD.}

  gradient_descent:
    additionalProperties: false
    properties:
      name: {enum: [gradient_descent]}
      step_size: {$ref: "#/$defs/positive", description: The step λ.}
      tolerance: {$ref: "#/$defs/positive", description: Stop below this gradient norm.}
      max_steps: {$ref: "#/$defs/count", description: Stop unconverged after these.}

  training:
    type: object
    additionalProperties: false
    properties:
      steps: {$ref: "#/$defs/count", description: Weight updates.}
      batch_size: {$ref: "#/$defs/count", description: Molecules per update.}
      learning_rate: {$ref: "#/$defs/positive", description: Start of the cosine decay.}
      betas:
        type: array
        items: {type: number, minimum: 0, exclusiveMaximum: 1}
        minItems: 2
        maxItems: 2
        description: AdamW's two decay rates.
      weight_decay: {$ref: "#/$defs/nonnegative", description: AdamW's weight decay.}
      warmup_steps: {type: integer, minimum: 0, description: Steps over which the rate rises.}
      clip_norm: {type: [number, "null"], exclusiveMinimum: 0, description: Bound on the gradient.}
      repeats: {$ref: "#/$defs/count", description: Occurrences of a molecule per epoch.}
      reports: {$ref: "#/$defs/count", description: Rows of the training curve.}
      validation_steps: {$ref: "#/$defs/count", description: Bound on optimisation for the curve.}
