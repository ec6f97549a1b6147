rule score:
    input:
        densities=shards_of(DENSITIES),
        labels=shards_of(LABELS),
        held=before_grouping("score"),
    output:
        "<results>/scores/{method}/{dataset}/{split}.csv",
    log:
        "<results>/logs/score/{method}/{dataset}/{split}.log",
    group:
        group_if_short("score")
    conda:
        COMPUTE_ENV
    resources:
        **request("score"),
    params:
        densities=each("--densities", "densities"),
        labels=each("--labels", "labels"),
    shell:
        "python -m sofdft.cli.steps.scores method {output:q} {wildcards.dataset}"
        " {wildcards.method:q} {params.densities:q} {params.labels:q} &> {log:q}"


rule score_dsad:
    input:
        dsad=lambda w: guess_of(scored_on(w.dataset)[0]),
        labels=shards_of(LABELS),
        held=before_grouping("score"),
    output:
        "<results>/scores/dsad/{dataset}/{split}.csv",
    log:
        "<results>/logs/score/dsad/{dataset}/{split}.log",
    group:
        group_if_short("score")
    conda:
        COMPUTE_ENV
    resources:
        **request("score"),
    params:
        labels=each("--labels", "labels"),
    shell:
        "python -m sofdft.cli.steps.scores guess"
        " {output:q} {wildcards.dataset} {input.dsad:q} {params.labels:q} &> {log:q}"


rule score_fit:
    """The floor: the first labels of a part against the densities that they were fitted to."""
    input:
        lambda wildcards: shards_of(LABELS)(wildcards)[0],
    output:
        "<results>/floors/{dataset}/{split}.csv",
    log:
        "<results>/logs/score_fit/{dataset}/{split}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("score_fit"),
    params:
        molecules=SETTINGS["labels"]["floor_molecules"],
    shell:
        "python -m sofdft.cli.steps.scores fit {output:q} {wildcards.dataset} {params.molecules}"
        " {resources.mem_mb} {input:q} &> {log:q}"
