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
        "python -m sofdft.cli.steps.samples dsad {output:q} {input:q} &> {log:q}"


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
        "python -m sofdft.cli.steps.samples --threads {threads} encode"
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
        "python -m sofdft.cli.steps.samples --threads {threads} encode --runs"
        " {input.runs:q} {input.dsad:q} {wildcards.coordinates} {output:q} &> {log:q}"
