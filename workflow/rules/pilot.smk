rule pilot:
    input:
        VERDICT,


use rule study_outcomes as pilot_outcomes with:
    input:
        model=MODEL,
        samples=PILOT.samples,
    output:
        table="<results>/pilot/outcomes/{method}.csv",
    log:
        "<results>/logs/pilot_outcomes/{method}.log",


rule pilot_table:
    input:
        outcomes=PILOT.outcomes,
        curves=users(PILOT.curves),
    output:
        table="<results>/pilot/pilot.csv",
    log:
        "<results>/logs/pilot_table.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.pilot.write"),
        methods=list(PILOT.models),
    script:
        JOB


checkpoint check_pilot:
    """The targets name nothing else until this has passed, so no finished job depends on it."""
    input:
        table="<results>/pilot/pilot.csv",
    output:
        verdict=VERDICT,
    log:
        "<results>/logs/check_pilot.log",
    retries: 0
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.pilot.check"),
        tolerance=lambda w: SETTINGS["pilot"]["tolerance"],
    script:
        JOB
