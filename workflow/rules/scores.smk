TIMES_ALL = SETTINGS["optimisation"]["timed"] == "all"


rule optimise:
    """If it is to be timed alone, it claims all cores and uses one. It goes on after a kill."""
    input:
        model=lambda w: METHODS.final_model(w.method),
        labels=LABELS,
        held=request.until_grouped("optimise"),
    output:
        shard=DENSITIES,
    log:
        f"<results>/logs/optimise/{{method}}/{SHARD}.log",
    benchmark:
        f"<results>/benchmarks/optimise/{{method}}/{SHARD}.tsv"
    retries: request.retries("optimise")
    group:
        request.group("optimise")
    conda:
        TORCH_ENV
    threads: timing_cores if TIMES_ALL else request.threads("optimise")
    resources:
        **request("optimise", gpu=True),
    params:
        call=function("stages.densities.optimise"),
        batch_size=SETTINGS["optimisation"]["batch_size"],
        one_thread=TIMES_ALL,
        device=SETTINGS["device"],
    script:
        JOB


rule time_alone:
    """A sample of a part, one molecule at a time, so that the rest may be batched."""
    input:
        model=lambda w: METHODS.final_model(w.method),
        labels=LAYOUT.of_job(LABELS),
    output:
        shard=TIMED,
    log:
        "<results>/logs/time_alone/{method}/{dataset}/{split}.log",
    benchmark:
        "<results>/benchmarks/time_alone/{method}/{dataset}/{split}.tsv"
    priority: -1
    conda:
        TORCH_ENV
    threads: timing_cores
    resources:
        **request("time_alone", gpu=True),
    params:
        call=function("stages.densities.time_alone"),
        timed=SETTINGS["optimisation"]["timed"],
        device=SETTINGS["device"],
    script:
        JOB


rule score:
    input:
        predictions=PREDICTORS.files,
        timed=PREDICTORS.timed,
        labels=LAYOUT.of_job(LABELS),
        held=request.until_grouped("score"),
    output:
        table="<results>/scores/{method}/{dataset}/{split}.csv",
    log:
        "<results>/logs/score/{method}/{dataset}/{split}.log",
    group:
        request.group("score")
    conda:
        COMPUTE_ENV
    resources:
        **request("score"),
    params:
        call=function("measurements.scores.write_method"),
    script:
        JOB


use rule score as score_dsad with:
    input:
        guess=lambda w: METHODS.guess(METHODS.scored_on(w.dataset)[0]),
        labels=LAYOUT.of_job(LABELS),
        held=request.until_grouped("score"),
    output:
        table="<results>/scores/dsad/{dataset}/{split}.csv",
    log:
        "<results>/logs/score/dsad/{dataset}/{split}.log",
    params:
        call=function("measurements.scores.write_guess"),


rule score_fit:
    """The floor: the first labels of a part against the densities that they were fitted to."""
    input:
        labels=lambda w: LAYOUT.of_job(LABELS)(w)[0],
    output:
        table="<results>/floors/{dataset}/{split}.csv",
    log:
        "<results>/logs/score_fit/{dataset}/{split}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("score_fit"),
    params:
        call=function("measurements.scores.write_fit"),
        molecules=SETTINGS["labels"]["floor_molecules"],
    script:
        JOB
