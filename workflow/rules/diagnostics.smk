rule fit_check:
    """How each baseline does on its own training molecules, to tell a bug from a small budget."""
    input:
        fit_checks,
    output:
        OUT + "/tables/fit_check.csv",
    log:
        OUT + "/logs/fit_check.log",
    conda:
        REPORT_ENV
    shell:
        "python -m sofdft.cli.steps.tables join {output:q} {input:q} &> {log:q}"


rule check_baseline:
    input:
        model=rules.train.output.model,
        samples=lambda wildcards: samples("train")(wildcards)[0],
    output:
        OUT + "/fit_checks/{method}.csv",
    log:
        OUT + "/logs/check_baseline/{method}.log",
    conda:
        COMPUTE_ENV
    params:
        molecules=4,
    shell:
        "python -m sofdft.cli.steps.measurements fit {output:q} {wildcards.method:q}"
        " {input.model:q} {input.samples:q} {params.molecules} &> {log:q}"


rule frozen_input:
    """What each equivariant surrogate gains from seeing the current density."""
    input:
        frozen_checks,
    output:
        OUT + "/tables/frozen_input.csv",
    log:
        OUT + "/logs/frozen_input.log",
    conda:
        REPORT_ENV
    shell:
        "python -m sofdft.cli.steps.tables join {output:q} {input:q} &> {log:q}"


rule freeze_input:
    input:
        model=rules.train.output.model,
        labels=shards_of(LABELS),
    output:
        OUT + "/frozen/{method}/{dataset}/{split}.csv",
    log:
        OUT + "/logs/freeze_input/{method}/{dataset}/{split}.log",
    conda:
        COMPUTE_ENV
    shell:
        "python -m sofdft.cli.steps.measurements frozen {output:q} {wildcards.method:q}"
        " {wildcards.dataset:q} {input.model:q} {input.labels:q} &> {log:q}"
