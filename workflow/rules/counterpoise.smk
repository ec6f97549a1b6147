SUPERPOSED = "<results>/counterpoise/{start}-{stop}"
FOLDED = "<results>/counterpoise/chains/{start}-{stop}"


rule counterpoise:
    """The counterpoise term's parameters, and how well they fit."""
    input:
        multiext("<results>/tables/counterpoise", ".md", ".provenance.json"),


rule small_dimers:
    output:
        catalogue=f"{SUPERPOSED}.xyz.gz",
    log:
        "<results>/logs/small_dimers/{start}-{stop}.log",
    conda:
        GEOMETRY_ENV
    resources:
        **request("measurement"),
    params:
        call=function("datasets.chemistry.small_dimers.write"),
    script:
        JOB


rule superposition_errors:
    input:
        catalogue=f"{SUPERPOSED}.xyz.gz",
    output:
        errors=f"{SUPERPOSED}.jsonl",
    log:
        "<results>/logs/superposition_errors/{start}-{stop}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("stages.basis_errors.of_dimers"),
    script:
        JOB


use rule small_dimers as small_chains with:
    output:
        catalogue=f"{FOLDED}.xyz.gz",
    log:
        "<results>/logs/small_chains/{start}-{stop}.log",
    params:
        call=function("datasets.chemistry.small_chains.write"),


use rule superposition_errors as basis_errors with:
    input:
        catalogue=f"{FOLDED}.xyz.gz",
    output:
        errors=f"{FOLDED}.jsonl",
    log:
        "<results>/logs/basis_errors/{start}-{stop}.log",
    params:
        call=function("stages.basis_errors.of_chains"),


rule fit_counterpoise:
    input:
        chains=[
            f"{FOLDED}.jsonl".format(**span)
            for span in LAYOUT.spans(SETTINGS["chemistry"]["chains"], 4)
        ],
        dimers=[
            f"{SUPERPOSED}.jsonl".format(**span)
            for span in LAYOUT.spans(SETTINGS["chemistry"]["dimers"], 40)
        ],
    output:
        parameters="<results>/tables/counterpoise.json",
        each="<results>/counterpoise/cases.csv",
    log:
        "<results>/logs/fit_counterpoise.log",
    localrule: True
    conda:
        COMPUTE_ENV
    params:
        call=function("stages.counterpoise.write_fit"),
    script:
        JOB


rule counterpoise_table:
    input:
        each="<results>/counterpoise/cases.csv",
    output:
        formats=multiext("<results>/tables/counterpoise", *TABLE),
    log:
        "<results>/logs/counterpoise_table.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.counterpoise.write"),
    script:
        JOB
