rule fit_dsad:
    input:
        labels=METHODS.guess_labels,
    output:
        guess=GUESS,
    log:
        "<results>/logs/fit_dsad/{track}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("fit_dsad"),
    params:
        call=function("stages.samples.fit_dsad"),
    script:
        JOB


rule encode:
    """One shard of labels in a functional's coordinates, shared by all methods that use them."""
    input:
        labels=LABELS,
        guess=GUESS,
        code=METHODS.coordinate_modules,
        held=request.until_grouped("encode"),
    output:
        shard=SAMPLES,
    log:
        f"<results>/logs/encode/{{track}}/{{coordinates}}/{SHARD}.log",
    benchmark:
        f"<results>/benchmarks/encode/{{track}}/{{coordinates}}/{SHARD}.tsv"
    group:
        request.group("encode")
    conda:
        COMPUTE_ENV
    resources:
        **request("encode"),
    params:
        call=function("stages.samples.encode"),
        entry=lambda w: LAYOUT.coordinates[w.coordinates],
    script:
        JOB


use rule encode as encode_runs with:
    input:
        labels=RUNS,
        guess=GUESS,
        code=METHODS.coordinate_modules,
        held=request.until_grouped("encode"),
    output:
        shard=RUN_SAMPLES,
    log:
        f"<results>/logs/encode_runs/{{track}}/{{coordinates}}/{{kind}}/{SHARD}.log",
    benchmark:
        f"<results>/benchmarks/encode_runs/{{track}}/{{coordinates}}/{{kind}}/{SHARD}.tsv"


use rule encode as encode_smoothed with:
    output:
        shard=SMOOTHED_SAMPLES,
    log:
        f"<results>/logs/encode_smoothed/{{track}}/{{coordinates}}/{{smoothing}}/{SHARD}.log",
    benchmark:
        f"<results>/benchmarks/encode_smoothed/{{track}}/{{coordinates}}/{{smoothing}}/{SHARD}.tsv"
