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
    description: Null switches a preset's data set off. One of any other name is your own files.
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: &own_files
      $ref: "#/$defs/dataset"
      required: [files]
      properties:
        source: {const: files}
        validation: {type: integer}
        test: {type: integer}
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
          properties: {train: {maximum: 16000}, validation: {maximum: 400}, test: {maximum: 600}}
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
      ethanol:
        $ref: "#/$defs/dataset"
        if: {properties: {source: {const: embedded}}}
        then:
          properties: {train: {maximum: 1000}, validation: {maximum: 30}, test: {maximum: 100}}
        else: *own_files
      neutral: &group
        $ref: "#/$defs/dataset"
        if: {properties: {source: {const: recipes}}}
        then:
          properties: {train: {type: integer}, validation: {type: integer}, test: {type: integer}}
        else: *own_files
      elements: *group
      ions: *group
      zwitterions: *group
      contacts: *group
      forcefield: *group
      response: *group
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
          items: {$ref: "#/$defs/name"}
          description: Data sets on which its methods get a row.
        molecules:
          $ref: "#/$defs/method/properties/molecules"
          description: The most that its guess and any of its methods take of a part.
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
      floor_molecules: {$ref: "#/$defs/count", description: "Per part, those whose fit is scored."}
      shared_scf:
        type: array
        items: {type: string, pattern: "^[^/]+/(train|validation|test)$"}
        description: Parts whose ground states and both kinds of SCF run come from one job.
      perturbation_seed: {type: integer, minimum: 0, description: Seeds the perturbed SCF runs.}
  trainer:
    type: object
    additionalProperties: false
    description: How training runs. A change here trains no finished model again.
    properties:
      devices: {$ref: "#/$defs/count", description: "GPUs of one node, or on the CPU processes."}
      cache: {enum: [device, host, disk], description: Where the cache of densities lives.}
      checkpoint_minutes: {$ref: "#/$defs/nonnegative", description: Between two checkpoints.}
  cluster:
    type: object
    additionalProperties: false
    properties:
      partition: {$ref: "#/$defs/slurm_name", description: "Null takes the cluster's default."}
      gpu_partition: {$ref: "#/$defs/slurm_name", description: "For jobs with a GPU, if another."}
      account: {$ref: "#/$defs/slurm_name", description: Null leaves it to Slurm.}
      max_hours: {type: number, minimum: 1, description: The longest job that the queue allows.}
      unit_costs: {type: string, description: The file of benchmarks/costs.py.}
  optimisation:
    type: object
    additionalProperties: false
    properties:
      batch_size: {$ref: "#/$defs/count", description: Molecules optimised together.}
      exclusive: {type: boolean, description: "Run no other job meanwhile, so that times compare."}
      timed: {$ref: "#/$defs/size", description: "Per part, the molecules that are timed, or all."}
  figures:
    type: object
    additionalProperties: false
    properties:
      contraction:
        type: object
        additionalProperties: false
        description: Figure 3, and the β of Figure 2.
        properties:
          molecules: {$ref: "#/$defs/count", description: The first so many of qm9/train.}
          step_size: {$ref: "#/$defs/positive", description: The step λ along the true gradient.}
          beta: {$ref: "#/$defs/share", description: The line that samples are counted below.}
      density:
        type: object
        additionalProperties: false
        description: Figure 5.
        properties:
          method: {type: string, description: "A key of methods. If it is off, the table's last."}
          formula: {type: string, description: "In Hill order. Else the mean weight decides."}
          isovalue: {$ref: "#/$defs/positive", description: Electrons per cubic bohr.}
          spacing: {$ref: "#/$defs/positive", description: Of the grid in bohr.}
      slice:
        type: object
        additionalProperties: false
        description: Figure 6.
        properties:
          method: {type: string, description: "A key of methods. If it is off, so is the figure."}
          radius: {$ref: "#/$defs/positive", description: Half the side of the square.}
          points: {type: integer, minimum: 3, description: Along each side.}
  method_defaults: {$ref: "#/$defs/method", description: What each method starts from.}
  methods:
    type: object
    description: One model each. Null switches a preset's method off.
    minProperties: 1
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties:
      $ref: "#/$defs/method"
      if: {required: [pretrained], properties: {pretrained: {type: string}}}
      else: {required: [coordinates]}
  reuse_models:
    type: boolean
    description: Keep a finished model of the same settings, seed and size, whatever else changed.
  pilot:
    type: [object, "null"]
    additionalProperties: false
    required: [track, curves, tolerance]
    description: A small run of each method on QM9, which must pass first. Null runs none.
    properties:
      track: {type: string, description: A key of tracks. Its molecules make the run small.}
      curves:
        type: [string, "null"]
        description: The learning.csv of a study, for the errors to expect. Null expects none.
      tolerance: {type: number, minimum: 1, description: The most times that a method may err so.}
  chemistry:
    type: object
    additionalProperties: false
    properties:
      model: {type: string, description: The method whose energies the target chemistry takes.}
      energies: {type: string, description: The folder of the frames and their differences.}
      peers: {type: array, uniqueItems: true, items: {enum: [xtb, aimnet2]}}
      sample:
        type: object
        description: The scans, molecules and dimers that get Kohn-Sham energies, and their size.
        propertyNames: {enum: [torsions, conformers, contacts, heavy_atoms]}
        additionalProperties: {type: integer, minimum: 0}
      screening: {type: array, minItems: 1, items: {type: string}, description: Methods to compare.}
  studies:
    type: object
    additionalProperties: false
    properties:
      seeds: {$ref: "#/$defs/count", description: "Runs of each variant, from seed on."}
      molecules: {$ref: "#/$defs/method/properties/molecules"}
      bases:
        type: object
        description: Small models. They and the variants take the keys of a method.
        additionalProperties: {type: object}
      variants:
        type: object
        propertyNames: {$ref: "#/$defs/name"}
        additionalProperties:
          type: object
          required: [title]
          properties:
            like: {type: string, description: "A key of methods, in place of a base."}
            seeds: {$ref: "#/$defs/count", description: In place of the study's.}
            training_sizes:
              type: array
              minItems: 1
              items: {$ref: "#/$defs/count"}
              description: In place of the study's.
      direct: &comparison
        additionalProperties: false
        properties:
          seeds: {$ref: "#/$defs/count", description: In place of studies.seeds.}
          variants: &variants {type: array, minItems: 1, uniqueItems: true, items: {type: string}}
          training_sizes:
            type: array
            minItems: 1
            items: {$ref: "#/$defs/count"}
            description: In place of the limit on qm9/train. Each variant is trained on each.
      training: *comparison
      energy: *comparison
      momentum: *comparison
      learning: *comparison
      guarantee:
        additionalProperties: false
        properties:
          variants: *variants
          molecules: {$ref: "#/$defs/count", description: The first so many of qm9/test.}
          noise: {$ref: "#/$defs/positive", description: The L2 error of the noisy start.}
          displacement: {$ref: "#/$defs/positive", description: "Of each coordinate, in ångström."}
      scaling:
        additionalProperties: false
        properties:
          variants: *variants
          atoms: {type: array, minItems: 2, items: {type: integer, minimum: 3}}
          steps: {$ref: "#/$defs/count", description: Of density optimisation.}
          most_seconds: {$ref: "#/$defs/positive", description: No size is begun that would take more.}
          most_memory_mb: {$ref: "#/$defs/count", description: Nor one that would need more.}

$defs:
  name: {type: string, pattern: "^(?!dsad$)[A-Za-z0-9][A-Za-z0-9_-]*$"}
  size: {if: {const: all}, else: {$ref: "#/$defs/count"}}
  parts:
    type: array
    minItems: 1
    uniqueItems: true
    items: {$ref: "#/$defs/part"}
  part: {type: string, pattern: "^[A-Za-z0-9_-]+/(train|validation|test)$"}
  slurm_name: {type: [string, integer, "null"], minLength: 1}
  count: {type: integer, minimum: 1}
  range: {type: array, items: {$ref: "#/$defs/count"}, minItems: 2, maxItems: 2}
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
      test_shard_size: {$ref: "#/$defs/count", description: "Test molecules per job, if others."}
      heavy_atoms:
        $ref: "#/$defs/range"
        description: "The least and most, for sizing jobs. For your own files, 5 and 30 if left out."
      training_bits:
        type: integer
        minimum: 10
        maximum: 24
        description: The binary places that ship_labels keeps of a training label's coefficients.
      forces: {type: boolean, description: Labels hold forces.}
      responses: {type: boolean, description: Label in seeded fields and charges too.}
      files:
        type: array
        minItems: 1
        items: {type: string, minLength: 1}
        description: Your own molecule files, or folders of them.
      unit: {enum: [angstrom, bohr, nm], description: "Of those files. Left out, it is angstrom."}
      folder: {type: string, description: The structures25 folder with split.yaml.}
      test_folder: {type: string, description: Another such folder for the test split.}
      training_sizes:
        $ref: "#/$defs/range"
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
      like: {not: true, description: "In methods only: another one, whose settings it starts from."}
      published_row: {type: [string, "null"], description: Its row in resources/published.yaml.}
      track: {type: string, description: A key of tracks.}
      coordinates:
        enum: [natrep, no-natrep, local, raw]
        description: >-
          Löwdin-orthonormalised in local frames; only in local frames; the same, with the overlap
          kept for the loss; or neither.
      molecules:
        type: object
        description: The most that it takes of a part. Of a validation part, that may be none.
        propertyNames: {$ref: "#/$defs/part"}
        patternProperties: {"/validation$": {type: integer, minimum: 0}}
        additionalProperties: {$ref: "#/$defs/count"}
      pretrained:
        type: [string, "null"]
        description: A bundled model's name, or a model file. It is scored, and nothing is trained.
      calibrate: {type: boolean, description: Fit an error estimate after training.}
      in_table: {type: boolean, description: Whether it is scored and gets a row.}
      smoke: {type: boolean, description: Marks its row as too small a run to judge the method by.}
      functional: {$ref: "#/$defs/functional"}
      loss: {$ref: "#/$defs/loss"}
      sampler: {$ref: "#/$defs/sampler"}
      procedure: {$ref: "#/$defs/procedure"}
      training: {$ref: "#/$defs/training"}

  functional:
    type: object
    if: {$ref: "#/$defs/own_part"}
    else:
      required: [name]
      properties: {name: {enum: [graphormer, supervised, equivariant, strong, direct, partial, strong_partial]}}
      allOf:
        - {if: {properties: {name: {const: graphormer}}}, then: {$ref: "#/$defs/graphormer"}}
        - {if: {properties: {name: {const: supervised}}}, then: {$ref: "#/$defs/supervised"}}
        - {if: {properties: {name: {const: equivariant}}}, then: {$ref: "#/$defs/equivariant"}}
        - {if: {properties: {name: {const: strong}}}, then: {$ref: "#/$defs/strong"}}
        - {if: {properties: {name: {const: direct}}}, then: {$ref: "#/$defs/direct"}}
        - {if: {properties: {name: {const: partial}}}, then: {$ref: "#/$defs/partial"}}
        - {if: {properties: {name: {const: strong_partial}}}, then: {$ref: "#/$defs/strong_partial"}}

  loss:
    type: object
    if: {$ref: "#/$defs/own_part"}
    else:
      required: [name]
      properties: {name: {enum: [gdi, lower_bound, gradient_to_ground_state, gradient_norm_range, energy_and_gradient, guess_correction, total_energy, forces, response, sum]}}
      allOf:
        - {if: {properties: {name: {const: gdi}}}, then: {$ref: "#/$defs/gdi"}}
        - {if: {properties: {name: {const: lower_bound}}}, then: {$ref: "#/$defs/lower_bound"}}
        - {if: {properties: {name: {const: gradient_to_ground_state}}}, then: {$ref: "#/$defs/gradient_to_ground_state"}}
        - {if: {properties: {name: {const: gradient_norm_range}}}, then: {$ref: "#/$defs/gradient_norm_range"}}
        - {if: {properties: {name: {const: energy_and_gradient}}}, then: {$ref: "#/$defs/energy_and_gradient"}}
        - {if: {properties: {name: {const: guess_correction}}}, then: {$ref: "#/$defs/guess_correction"}}
        - {if: {properties: {name: {const: total_energy}}}, then: {$ref: "#/$defs/total_energy"}}
        - {if: {properties: {name: {const: forces}}}, then: {$ref: "#/$defs/forces"}}
        - {if: {properties: {name: {const: response}}}, then: {$ref: "#/$defs/response"}}
        - {if: {properties: {name: {const: sum}}}, then: {$ref: "#/$defs/sum"}}

  sampler:
    type: object
    if: {$ref: "#/$defs/own_part"}
    else:
      required: [name]
      properties: {name: {enum: [cache, momentum_cache, static, descended, scf_rows]}}
      allOf:
        - {if: {properties: {name: {const: cache}}}, then: {$ref: "#/$defs/cache"}}
        - {if: {properties: {name: {const: momentum_cache}}}, then: {$ref: "#/$defs/momentum_cache"}}
        - {if: {properties: {name: {const: static}}}, then: {$ref: "#/$defs/static"}}
        - {if: {properties: {name: {const: descended}}}, then: {$ref: "#/$defs/descended"}}
        - {if: {properties: {name: {const: scf_rows}}}, then: {$ref: "#/$defs/scf_rows"}}

  procedure:
    type: object
    if: {$ref: "#/$defs/own_part"}
    else:
      required: [name]
      properties: {name: {enum: [gradient_descent, guarded_descent, momentum, raw_descent]}}
      allOf:
        - {if: {properties: {name: {const: gradient_descent}}}, then: {$ref: "#/$defs/gradient_descent"}}
        - {if: {properties: {name: {const: guarded_descent}}}, then: {$ref: "#/$defs/guarded_descent"}}
        - {if: {properties: {name: {const: momentum}}}, then: {$ref: "#/$defs/momentum"}}
        - {if: {properties: {name: {const: raw_descent}}}, then: {$ref: "#/$defs/raw_descent"}}

  graphormer:
    additionalProperties: false
    properties:
      <<: &network
        name: true
        width: {$ref: "#/$defs/count", description: Channels; a multiple of 3 × heads.}
        layers: {$ref: "#/$defs/count", description: Attention layers.}
        heads: {$ref: "#/$defs/count", description: Attention heads.}
        vectors: {type: integer, minimum: 0, description: Triples of channels passed as vectors.}
        gaussians: {$ref: "#/$defs/count", description: Functions that expand a distance.}
        cutoff: {type: [number, "null"], exclusiveMinimum: 0, description: Longest edge in bohr.}
        edge_width: {$ref: "#/$defs/count", description: "Of the attention bias. Left out, width."}
        readouts: {$ref: "#/$defs/count", description: Energies read at evenly spaced layers.}
      input_scale: {$ref: "#/$defs/positive", description: Factor on the density input.}
      parabola: {$ref: "#/$defs/nonnegative", description: Prefactor a of the parabola.}

  supervised:
    additionalProperties: false
    properties:
      <<: *network
      grid_terms:
        type: array
        uniqueItems: true
        items: {enum: [xc, apbe]}
        description: Terms that are computed on a grid and not learned.
      grid_level: {type: integer, minimum: 0, maximum: 9, description: PySCF's level for that grid.}
      guess_head: {type: boolean, description: Also learn a correction to the start.}
      parabola: {$ref: "#/$defs/nonnegative", description: Prefactor a of an added parabola.}

  equivariant: &equivariant
    additionalProperties: false
    properties: &trunk
      name: true
      width: {$ref: "#/$defs/count", description: Channels of an edge.}
      channels: {$ref: "#/$defs/count", description: "Channels of an atom, for each l and m."}
      layers: {$ref: "#/$defs/count", description: Rounds of messages in the trunk.}
      degree: {type: integer, minimum: 1, maximum: 4, description: The highest l between layers.}
      cutoffs:
        type: array
        items: {type: number, minimum: 2}
        minItems: 3
        maxItems: 3
        description: "The reach in bohr of an edge that joins 0, 1 and 2 heavy atoms."
      probes: {$ref: "#/$defs/count", description: Channels in which the density is seen.}

  strong: *equivariant

  direct: *equivariant

  partial: &partial
    additionalProperties: false
    properties:
      <<: *trunk
      probes: {type: integer, minimum: 0, description: "Channels that respond; 0 for no response."}
      smoothing:
        type: [number, "null"]
        exclusiveMinimum: 0
        description: "σ of the kernel erf(r/σ)/r, in bohr; null for no Coulomb term."
      bounded: {type: boolean, description: Limit the size of what atoms tell their edges.}

  strong_partial: *partial

  gdi:
    <<: &term
      additionalProperties: false
      patternProperties: {"^weight$": {$ref: "#/$defs/nonnegative", description: Within a sum.}}
    properties:
      name: true
      beta: {$ref: "#/$defs/share", description: Contraction asked of each step.}
      norm: &norm
        enum: [euclidean, overlap, potential]
        description: >-
          Of the distance to the ground state. Overlap needs raw or local coordinates, and potential
          raw ones.

  lower_bound: {<<: *term, properties: {name: true}}

  total_energy: {<<: *term, properties: {name: true}}

  forces: {<<: *term, properties: {name: true}}

  gradient_to_ground_state:
    <<: *term
    properties:
      name: true
      cosine: {type: number, minimum: -1, maximum: 1, description: Enough for a loss of zero.}

  gradient_norm_range:
    <<: *term
    required: [low, high]
    properties:
      name: true
      low: {$ref: "#/$defs/nonnegative", description: Least gradient norm without a loss.}
      high: {$ref: "#/$defs/nonnegative", description: Greatest gradient norm without a loss.}

  energy_and_gradient:
    <<: *term
    properties:
      name: true
      energy_weight: {$ref: "#/$defs/nonnegative", description: On the mean error of energies.}
      gradient_weight: {$ref: "#/$defs/nonnegative", description: On that of gradient entries.}

  guess_correction: {<<: *term, properties: {name: true, norm: *norm}}

  response:
    <<: *term
    required: [norms]
    properties:
      name: true
      norms:
        type: object
        propertyNames: {enum: [euclidean, overlap, potential]}
        additionalProperties: {$ref: "#/$defs/nonnegative"}
        description: The weight of each norm of the error in a response.
      steps: &settling {type: integer, minimum: 0, description: Taken before the one that is judged.}

  sum:
    <<: *term
    required: [terms]
    properties:
      name: true
      terms: {type: array, minItems: 1, items: {$ref: "#/$defs/loss"}, description: Added up.}

  static:
    additionalProperties: false
    properties: &near
      name: true
      radius_mean: {$ref: "#/$defs/nonnegative", description: Mean distance of a new density.}
      radius_std: {$ref: "#/$defs/nonnegative", description: Its standard deviation.}

  cache: &cache
    additionalProperties: false
    properties:
      <<: *near
      reset_probability: {$ref: "#/$defs/share", description: Chance q to drop an entry.}
      guess_share: {$ref: "#/$defs/share", description: Share of new entries that start at dSAD.}

  momentum_cache: *cache

  descended: {additionalProperties: false, properties: {name: true, steps: *settling}}

  scf_rows:
    additionalProperties: false
    properties:
      name: true
      run: {enum: [perturbed, ordinary], description: The kind of SCF run that gives the rows.}

  gradient_descent: &gradient_descent
    additionalProperties: false
    properties: &descent
      name: true
      step_size: {$ref: "#/$defs/positive", description: The factor on the gradient.}
      tolerance: {$ref: "#/$defs/positive", description: Converged below this gradient norm.}
      max_steps: {$ref: "#/$defs/count", description: Stop after these.}

  guarded_descent: *gradient_descent

  momentum:
    additionalProperties: false
    properties:
      <<: *descent
      momentum: {$ref: "#/$defs/share", description: Share of the velocity that is kept.}

  raw_descent:
    additionalProperties: false
    properties:
      <<: *descent
      start: {enum: [minao, dsad], description: The density that the learned correction is added to.}
      pick: {enum: [energy, gradient], description: The rule that picks an iterate.}

  training:
    type: object
    additionalProperties: false
    properties:
      optimiser: {enum: [adamw, soap], description: "Of the weights. Left out, it is adamw."}
      steps: {type: [integer, "null"], minimum: 1, description: Weight updates. Null leaves it to the epochs.}
      epochs: {$ref: "#/$defs/positive", description: Of the first decay.}
      tuning_epochs: {$ref: "#/$defs/nonnegative", description: Of a second decay after it.}
      tuning_rate: {$ref: "#/$defs/positive", description: Start of that second decay.}
      batch_size: {$ref: "#/$defs/count", description: Molecules per update.}
      learning_rate: {$ref: "#/$defs/positive", description: Start of the cosine decay.}
      betas:
        type: array
        items: {type: number, minimum: 0, exclusiveMaximum: 1}
        minItems: 2
        maxItems: 2
        description: Adam's two decay rates.
      weight_decay: {$ref: "#/$defs/nonnegative", description: Decoupled weight decay.}
      warmup_steps: {type: integer, minimum: 0, description: Steps over which the rate rises.}
      clip_norm: {type: [number, "null"], exclusiveMinimum: 0, description: Bound on the gradient.}
      mixed_precision: {type: boolean, description: "Products in bfloat16, if the device can."}
      label_smoothing: {$ref: "#/$defs/nonnegative", description: The ε that draws labels to dSAD.}
      repeats: {$ref: "#/$defs/count", description: Occurrences of a molecule per epoch.}
      reports: {$ref: "#/$defs/count", description: Rows of the training curve.}
      validation_steps: {$ref: "#/$defs/count", description: Bound on optimisation for the curve.}
      validation_descents:
        type: integer
        minimum: 0
        description: The validation molecules that a supervised functional optimises for the curve.
