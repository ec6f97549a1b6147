rule estimate:
    """Core-hours, GPU-hours and disk per stage. It needs no data."""
    input:
        UNIT_COSTS,
    output:
        multiext("<results>/estimate", ".csv", ".md"),
    log:
        "<results>/logs/estimate.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        settings=settings_json,
        checkout=lambda wildcards: str(ROOT),
    shell:
        "python -m sofdft.cli.steps.estimate estimate {params.settings:q} {params.checkout:q}"
        " {input:q} {output:q} 2> {log:q}"
