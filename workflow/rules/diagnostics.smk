rule fit_check:
    """How each baseline does on its own training molecules, to tell a bug from a small budget."""
    input:
        multiext("<results>/tables/fit_check", ".csv", ".provenance.json"),


rule curvature:
    """Whether each baseline's energy is a bowl at the labels of validation molecules."""
    input:
        multiext("<results>/tables/curvature", ".csv", ".provenance.json"),


rule frozen_input:
    """What each equivariant surrogate gains from seeing the current density."""
    input:
        multiext("<results>/tables/frozen_input", ".csv", ".provenance.json"),


use rule molecule_table as diagnostic_table with:
    input:
        parts=TABLES.diagnostic_rows,
    output:
        table="<results>/tables/{table}.csv",
    log:
        "<results>/logs/{table}.log",


rule check_baseline:
    input:
        model=MODEL,
        samples=lambda w: METHODS.samples("train")(w)[0],
    output:
        table="<results>/fit_checks/{method}.csv",
    log:
        "<results>/logs/check_baseline/{method}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("measurements.fit_check.write"),
        molecules=4,
    script:
        JOB


use rule check_baseline as measure_curvature with:
    input:
        model=MODEL,
        samples=METHODS.samples("validation"),
    output:
        table="<results>/curvatures/{method}.csv",
    log:
        "<results>/logs/measure_curvature/{method}.log",
    params:
        call=function("measurements.curvature.write"),
        molecules=2,


rule freeze_input:
    input:
        model=MODEL,
        labels=LAYOUT.of_job(LABELS),
    output:
        table="<results>/frozen/{method}/{dataset}/{split}.csv",
    log:
        "<results>/logs/freeze_input/{method}/{dataset}/{split}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("measurements.frozen_input.write"),
    script:
        JOB
