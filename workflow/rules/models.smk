EXCLUSIVE = SETTINGS["optimisation"]["exclusive"]


rule models:
    input:
        expand("<results>/models/{method}/model.safetensors", method=METHODS),


rule model_cards:
    input:
        expand("<results>/models/{method}/card.md", method=CALIBRATED),


rule fit_dsad:
    input:
        lambda w: [LABELS.format(**place) for place in LAYOUT.guessed_from(w.track)],
    output:
        "<results>/guesses/{track}.json",
    log:
        "<results>/logs/fit_dsad/{track}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("fit_dsad"),
    shell:
        "python -m sofdft.cli.steps.labels dsad {output:q} {input:q} &> {log:q}"


rule encode:
    """One shard of labels in a functional's coordinates, shared by all methods that use them."""
    input:
        labels=LABELS,
        dsad=rules.fit_dsad.output,
        held=before_grouping("encode"),
    output:
        SAMPLES,
    log:
        "<results>/logs/encode/{track}/{coordinates}/{dataset}/{split}/{start}-{stop}.log",
    benchmark:
        "<results>/benchmarks/encode/{track}/{coordinates}/{dataset}/{split}/{start}-{stop}.tsv"
    group:
        group_if_short("encode")
    conda:
        COMPUTE_ENV
    threads: 1
    resources:
        **request("encode"),
    shell:
        "python -m sofdft.cli.steps.labels --threads {threads} encode"
        " {input.labels:q} {input.dsad:q} {wildcards.coordinates} {output:q} &> {log:q}"


rule encode_runs:
    """The same for one shard of SCF runs."""
    input:
        runs=RUNS,
        dsad=rules.fit_dsad.output,
        held=before_grouping("encode"),
    output:
        RUN_SAMPLES,
    log:
        "<results>/logs/encode_runs/{track}/{coordinates}/{kind}/{dataset}/{split}/{start}-{stop}.log",
    group:
        group_if_short("encode")
    conda:
        COMPUTE_ENV
    threads: 1
    resources:
        **request("encode"),
    shell:
        "python -m sofdft.cli.steps.labels --threads {threads} encode --runs"
        " {input.runs:q} {input.dsad:q} {wildcards.coordinates} {output:q} &> {log:q}"


rule train:
    """A killed job goes on from its last checkpoint."""
    input:
        training=samples("train"),
        validation=samples("validation"),
        dsad=lambda w: guess_of(w.method),
        code=user_modules,
    output:
        model="<results>/models/{method}/model.safetensors",
        record="<results>/models/{method}/record.json",
        curve="<results>/models/{method}/curve.csv",
    log:
        "<results>/logs/train/{method}.log",
    benchmark:
        "<results>/benchmarks/train/{method}.tsv"
    wildcard_constraints:
        method=one_of(ALL_METHODS.keys() - PRETRAINED),
    retries: retries_to_finish("train")
    conda:
        TORCH_ENV
    threads: threads_for("train")
    resources:
        **request("train", gpu=True),
        # As params, a change of these would train a finished model again.
        devices=SETTINGS["trainer"]["devices"],
        cache=SETTINGS["trainer"]["cache"],
        checkpoint_seconds=round(60 * SETTINGS["trainer"]["checkpoint_minutes"]),
    params:
        method=method_json,
        seed=lambda w: ALL_METHODS[w.method].get("seed", SETTINGS["seed"]),
        device=SETTINGS["device"],
        training=each("--training", "training"),
        validation=each("--validation", "validation"),
        code=each("--code", "code"),
    shell:
        "python -m sofdft.cli.steps.training --threads {threads} train {params.method:q}"
        " {input.dsad:q} {output:q} --seed {params.seed} --device {params.device:q}"
        " --devices {resources.devices} --cache {resources.cache}"
        " --checkpoint-seconds {resources.checkpoint_seconds}"
        " {params.training:q} {params.validation:q} {params.code:q} &> {log:q}"


rule calibrate:
    """The trained model with an estimate of each prediction's error."""
    input:
        model=rules.train.output.model,
        training=samples("train"),
        validation=samples("validation"),
    output:
        model="<results>/models/{method}/calibrated.safetensors",
        record="<results>/models/{method}/calibrated.json",
    log:
        "<results>/logs/calibrate/{method}.log",
    conda:
        TORCH_ENV
    threads: 1
    resources:
        **request("calibrate", gpu=True),
    params:
        device=SETTINGS["device"],
        training=each("--training", "training"),
        validation=each("--validation", "validation"),
    shell:
        "python -m sofdft.cli.steps.models --threads {threads} estimate {input.model:q} {output:q}"
        " --device {params.device:q} {params.training:q} {params.validation:q} &> {log:q}"


rule take_pretrained:
    input:
        pretrained_file,
    output:
        model="<results>/models/{method}/model.safetensors",
        record="<results>/models/{method}/record.json",
    log:
        "<results>/logs/take_pretrained/{method}.log",
    wildcard_constraints:
        method=one_of(PRETRAINED),
    conda:
        COMPUTE_ENV
    resources:
        **request(),
    shell:
        "python -m sofdft.cli.steps.models take -- {input:q} {output:q} &> {log:q}"


rule optimise:
    """Minimise a functional for each molecule of a shard.

    To be timed alone, the job claims all cores and uses one. A killed job goes on from its last
    molecule.
    """
    input:
        model=lambda wildcards: final_model(wildcards.method),
        labels=LABELS,
        held=before_grouping("optimise"),
    output:
        DENSITIES,
    log:
        "<results>/logs/optimise/{method}/{dataset}/{split}/{start}-{stop}.log",
    benchmark:
        "<results>/benchmarks/optimise/{method}/{dataset}/{split}/{start}-{stop}.tsv"
    retries: retries_to_finish("optimise")
    group:
        group_if_short("optimise")
    conda:
        TORCH_ENV
    threads: (workflow.resource_settings.cores or 1) if EXCLUSIVE else 1
    resources:
        **request("optimise", gpu=True),
    params:
        exclusive=EXCLUSIVE,
        batch_size=SETTINGS["optimisation"]["batch_size"],
        device=SETTINGS["device"],
    shell:
        "python -m sofdft.cli.steps.models --threads "
        + ("1" if EXCLUSIVE else "{threads}")
        + " optimise"
        " {input.model:q} {input.labels:q} {output:q}"
        " --batch-size {params.batch_size} --device {params.device:q} &> {log:q}"
