rule models:
    input:
        after_pilot(expand(MODEL, method=METHODS.with_model)),


rule model_cards:
    input:
        expand("<results>/models/{method}/card.md", method=METHODS.calibrated),


rule train:
    """A killed job goes on from its last checkpoint."""
    input:
        training=METHODS.samples("train"),
        validation=METHODS.samples("validation"),
        guess=lambda w: METHODS.guess(w.method),
        code=METHODS.user_modules,
    output:
        model=MODEL,
        record=RECORD,
        curve="<results>/models/{method}/curve.csv",
    log:
        "<results>/logs/train/{method}.log",
    benchmark:
        "<results>/benchmarks/train/{method}.tsv"
    wildcard_constraints:
        method=one_of({n for n, m in LAYOUT.methods.items() if is_trained(m)} - {*METHODS.kept}),
    retries: request.retries("train")
    conda:
        TORCH_ENV
    threads: request.threads("train")
    resources:
        **request("train", gpu=True),
        # As params, a change of these would train a finished model again.
        devices=SETTINGS["trainer"]["devices"],
        cache=SETTINGS["trainer"]["cache"],
        checkpoint_seconds=round(60 * SETTINGS["trainer"]["checkpoint_minutes"]),
    params:
        call=function("stages.models.train"),
        recipe=lambda w: recipe(METHODS.of(w)),
        seed=METHODS.seed,
        device=SETTINGS["device"],
    script:
        JOB


rule calibrate:
    """The trained model with an estimate of each prediction's error."""
    input:
        trained=MODEL,
        training=METHODS.samples("train"),
        validation=METHODS.samples("validation"),
        responses=METHODS.held_out_responses,
    output:
        model="<results>/models/{method}/calibrated.safetensors",
        record="<results>/models/{method}/calibrated.json",
    log:
        "<results>/logs/calibrate/{method}.log",
    conda:
        TORCH_ENV
    resources:
        **request("calibrate", gpu=True),
    params:
        call=function("stages.models.calibrate"),
        device=SETTINGS["device"],
    script:
        JOB


rule take_pretrained:
    input:
        source=users(METHODS.pretrained_file),
    output:
        model=MODEL,
        record=RECORD,
    log:
        "<results>/logs/take_pretrained/{method}.log",
    wildcard_constraints:
        method=one_of(METHODS.pretrained),
    conda:
        COMPUTE_ENV
    resources:
        **request(),
    params:
        call=function("stages.models.take_pretrained"),
    script:
        JOB
