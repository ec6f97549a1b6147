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
        "python -m sofdft.cli.steps.overview estimate {params.settings:q} {params.checkout:q}"
        " {input:q} {output:q} 2> {log:q}"


rule provenance:
    """Commit, settings, seeds, data hashes, versions and hardware, beside the tables."""
    input:
        unpack(behind_tables),
    output:
        "<results>/tables/{beside}provenance.json",
    log:
        "<results>/logs/provenance/{beside}log",
    wildcard_constraints:
        beside=one_of(BESIDE),
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        settings=settings_json,
        files=lambda w, input: [
            word for key, own in input.items() for p in own for word in (f"--{key}", p)
        ],
    shell:
        "python -m sofdft.cli.steps.overview provenance {params.settings:q} {output:q}"
        " {params.files:q} &> {log:q}"
