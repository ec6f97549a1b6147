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
    description: Null switches a preset's data set off.
    additionalProperties: false
    properties:
      qm9:
        $ref: "#/$defs/dataset"
        properties:
          source: {enum: [embedded, download, structures25]}
          train: {maximum: 107108}
          validation: {maximum: 13388}
          test: {maximum: 13389}
        if: {properties: {source: {const: embedded}}}
        then:
          properties: {train: {maximum: 8000}, validation: {maximum: 400}, test: {maximum: 600}}
      qmugs:
        $ref: "#/$defs/dataset"
        properties: {source: {enum: [download, structures25]}, test: {maximum: 850}}
      druglike:
        $ref: "#/$defs/dataset"
        properties:
          source: {enum: [embedded, generate]}
          train: {maximum: 600}
          validation: {maximum: 10}
          test: {maximum: 30}
  tracks:
    type: object
    description: What methods learn from and are scored on.
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [train, validation, guess, score]
      properties:
        train: {$ref: "#/$defs/parts", description: Trained on.}
        validation: {$ref: "#/$defs/parts", description: Followed by the training curve.}
        guess: {$ref: "#/$defs/parts", description: Averaged into dSAD.}
        score:
          type: array
          minItems: 1
          items: {enum: [qm9, qmugs, druglike]}
          description: Data sets on which its methods get a row.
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
    minProperties: 1
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/method", required: [coordinates]}

$defs:
  name: {type: string, pattern: "^(?!dsad$)[A-Za-z0-9][A-Za-z0-9_-]*$"}
  size: {if: {const: all}, else: {$ref: "#/$defs/count"}}
  parts:
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: string, pattern: "^(qm9|qmugs|druglike)/(train|validation|test)$"}
  count: {type: integer, minimum: 1}
  positive: {type: number, exclusiveMinimum: 0}
  nonnegative: {type: number, minimum: 0}
  share: {type: number, minimum: 0, maximum: 1}
  # A part named module:Class is the user's own, and its class checks its options.
  own_part: {required: [name], properties: {name: {type: string, pattern: "^[\\w.]+:\\w+$"}}}

  dataset:
    type: object
    additionalProperties: false
    required: [source, train, validation, test]
    properties:
      source: {description: Where the molecules come from.}
      train: {$ref: "#/$defs/size", description: "Training molecules, or all."}
      validation: {$ref: "#/$defs/size", description: "Validation molecules, or all."}
      test: {$ref: "#/$defs/size", description: "Test molecules, or all."}
      folder: {type: string, description: The structures25 folder with split.yaml.}
      test_folder: {type: string, description: Another such folder for the test split.}
      training_sizes:
        type: array
        items: {$ref: "#/$defs/count"}
        minItems: 2
        maxItems: 2
        description: For QMugs, the least and most heavy atoms in training and validation.
      reference:
        type: object
        additionalProperties: false
        description: What the reference solver does differently on this data set.
        properties:
          grid_level: {type: integer, minimum: 0, maximum: 9}
          tolerance: {$ref: "#/$defs/positive"}
    if: {required: [source], properties: {source: {const: structures25}}}
    then: {required: [folder]}

  method:
    type: object
    additionalProperties: false
    properties:
      title: {type: string, minLength: 1, description: The name in tables.}
      published_row: {type: [string, "null"], description: Its row in resources/published.yaml.}
      track: {type: string, description: A key of tracks.}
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
