rule models:
    input:
        expand("<results>/models/{method}/model.safetensors", method=METHODS),


rule model_cards:
    input:
        expand("<results>/models/{method}/card.md", method=CALIBRATED),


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
        method=lambda wildcards: recipe_json(ALL_METHODS[wildcards.method]),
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
