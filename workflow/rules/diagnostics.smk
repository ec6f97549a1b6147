rule fit_check:
    """How each baseline does on its own training molecules, to tell a bug from a small budget."""
    input:
        multiext("<results>/tables/fit_check", ".csv", ".provenance.json"),


rule fit_check_table:
    input:
        fit_checks,
    output:
        "<results>/tables/fit_check.csv",
    log:
        "<results>/logs/fit_check.log",
    localrule: True
    conda:
        REPORT_ENV
    shell:
        "python -m sofdft.cli.steps.tables join {output:q} {input:q} &> {log:q}"


rule check_baseline:
    input:
        model=rules.train.output.model,
        samples=lambda wildcards: samples("train")(wildcards)[0],
    output:
        "<results>/fit_checks/{method}.csv",
    log:
        "<results>/logs/check_baseline/{method}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        molecules=4,
    shell:
        "python -m sofdft.cli.steps.measurements fit {output:q} {wildcards.method:q}"
        " {input.model:q} {input.samples:q} {params.molecules} &> {log:q}"


rule frozen_input:
    """What each equivariant surrogate gains from seeing the current density."""
    input:
        multiext("<results>/tables/frozen_input", ".csv", ".provenance.json"),


rule frozen_input_table:
    input:
        frozen_checks,
    output:
        "<results>/tables/frozen_input.csv",
    log:
        "<results>/logs/frozen_input.log",
    localrule: True
    conda:
        REPORT_ENV
    shell:
        "python -m sofdft.cli.steps.tables join {output:q} {input:q} &> {log:q}"


rule freeze_input:
    input:
        model=rules.train.output.model,
        labels=shards_of(LABELS),
    output:
        "<results>/frozen/{method}/{dataset}/{split}.csv",
    log:
        "<results>/logs/freeze_input/{method}/{dataset}/{split}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    shell:
        "python -m sofdft.cli.steps.measurements frozen {output:q} {wildcards.method:q}"
        " {wildcards.dataset:q} {input.model:q} {input.labels:q} &> {log:q}"
