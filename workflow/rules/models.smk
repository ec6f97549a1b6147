EXCLUSIVE = SETTINGS["optimisation"]["exclusive"]


rule models:
    input:
        expand(OUT + "/models/{method}/model.safetensors", method=METHODS),


rule model_cards:
    input:
        expand(OUT + "/models/{method}/card.md", method=CALIBRATED),


rule fit_dsad:
    input:
        lambda w: shards(LABELS, SETTINGS["tracks"][w.track]["guess"]),
    output:
        OUT + "/guesses/{track}.json",
    log:
        OUT + "/logs/fit_dsad/{track}.log",
    conda:
        COMPUTE_ENV
    shell:
        "python -m sofdft.cli.steps.labels dsad {output:q} {input:q} &> {log:q}"


rule encode:
    """One shard of labels in a functional's coordinates, shared by all methods that use them."""
    input:
        labels=LABELS,
        dsad=rules.fit_dsad.output,
    output:
        SAMPLES,
    log:
        OUT + "/logs/encode/{track}/{coordinates}/{dataset}/{split}/{start}-{stop}.log",
    benchmark:
        OUT
        + "/benchmarks/encode/{track}/{coordinates}/{dataset}/{split}/{start}-{stop}.tsv"
    conda:
        COMPUTE_ENV
    threads: 1
    shell:
        "python -m sofdft.cli.steps.labels --threads {threads} encode"
        " {input.labels:q} {input.dsad:q} {wildcards.coordinates} {output:q} &> {log:q}"


rule encode_runs:
    """The same for one shard of SCF runs."""
    input:
        runs=RUNS,
        dsad=rules.fit_dsad.output,
    output:
        RUN_SAMPLES,
    log:
        OUT
        + "/logs/encode_runs/{track}/{coordinates}/{kind}/{dataset}/{split}/{start}-{stop}.log",
    conda:
        COMPUTE_ENV
    threads: 1
    shell:
        "python -m sofdft.cli.steps.labels --threads {threads} encode --runs"
        " {input.runs:q} {input.dsad:q} {wildcards.coordinates} {output:q} &> {log:q}"


rule train:
    input:
        training=samples("train"),
        validation=samples("validation"),
        dsad=lambda w: guess_of(w.method),
        code=user_modules,
    output:
        model=OUT + "/models/{method}/model.safetensors",
        record=OUT + "/models/{method}/record.json",
        curve=OUT + "/models/{method}/curve.csv",
    log:
        OUT + "/logs/train/{method}.log",
    benchmark:
        OUT + "/benchmarks/train/{method}.tsv"
    wildcard_constraints:
        method=one_of(TRAINED),
    conda:
        TORCH_ENV
    threads: 1
    resources:
        gpu=int(ON_GPU),
    params:
        method=method_json,
        seed=SETTINGS["seed"],
        device=SETTINGS["device"],
        training=each("--training", "training"),
        validation=each("--validation", "validation"),
    shell:
        "python -m sofdft.cli.steps.models --threads {threads} train {params.method:q}"
        " {input.dsad:q} {output.model:q} {output.record:q} {output.curve:q}"
        " --seed {params.seed} --device {params.device:q}"
        " {params.training:q} {params.validation:q} &> {log:q}"


rule calibrate:
    """The trained model with an estimate of each prediction's error."""
    input:
        model=rules.train.output.model,
        training=samples("train"),
        validation=samples("validation"),
    output:
        model=OUT + "/models/{method}/calibrated.safetensors",
        record=OUT + "/models/{method}/calibrated.json",
    log:
        OUT + "/logs/calibrate/{method}.log",
    conda:
        TORCH_ENV
    threads: 1
    resources:
        gpu=int(ON_GPU),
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
        model=OUT + "/models/{method}/model.safetensors",
        record=OUT + "/models/{method}/record.json",
    log:
        OUT + "/logs/take_pretrained/{method}.log",
    wildcard_constraints:
        method=one_of(PRETRAINED),
    conda:
        COMPUTE_ENV
    shell:
        "python -m sofdft.cli.steps.models take -- {input:q} {output:q} &> {log:q}"


rule optimise:
    """Minimise a functional for each molecule of a shard.

    To be timed alone, the job claims all cores and uses one.
    """
    input:
        model=final_model,
        labels=LABELS,
    output:
        DENSITIES,
    log:
        OUT + "/logs/optimise/{method}/{dataset}/{split}/{start}-{stop}.log",
    benchmark:
        OUT + "/benchmarks/optimise/{method}/{dataset}/{split}/{start}-{stop}.tsv"
    conda:
        TORCH_ENV
    threads: (workflow.resource_settings.cores or 1) if EXCLUSIVE else 1
    resources:
        gpu=int(ON_GPU),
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
