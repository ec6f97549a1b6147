rule studies:
    input:
        [study_files(study) for study in STUDY_NAMES],


for study in STUDY_NAMES:

    rule:
        name:
            f"study_{study}"
        input:
            study_files(study),


rule study_outcomes:
    input:
        model=MODEL,
        samples=STUDIES.samples,
    output:
        table="<results>/studies/outcomes/{method}/{dataset}.csv",
    log:
        "<results>/logs/study_outcomes/{method}/{dataset}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("measurements.outcomes.write"),
    script:
        JOB


ruleorder: scored_outcomes > study_outcomes


use rule study_outcomes as scored_outcomes with:
    input:
        model=MODEL,
        scores="<results>/scores/{method}/{dataset}/test.csv",
        guesses="<results>/scores/dsad/{dataset}/test.csv",
    wildcard_constraints:
        method=one_of(METHODS.in_table),
    params:
        call=function("measurements.outcomes.from_scores"),


use rule study_outcomes as study_paths with:
    output:
        table="<results>/studies/paths/{method}/{dataset}.csv",
    log:
        "<results>/logs/study_paths/{method}/{dataset}.log",
    params:
        **STUDIES.options("guarantee"),
        call=function("measurements.paths.write"),


rule study_costs:
    """To be timed alone, the job claims all cores and uses one."""
    output:
        table="<results>/studies/scaling/{variant}.csv",
    log:
        "<results>/logs/study_costs/{variant}.log",
    conda:
        COMPUTE_ENV
    threads: cores_alone
    resources:
        **request("study_costs"),
    params:
        **STUDIES.options("scaling"),
        call=function("measurements.scaling.write"),
        method=STUDIES.timed,
    script:
        JOB


rule present_study:
    input:
        files=lambda w: list(STUDIES.rows(w)),
    output:
        formats=study_output("tables", TABLE, "table"),
        pictures=study_output("figures", PICTURE, "figure"),
    log:
        "<results>/logs/present_study/{study}.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("studies.present.write"),
        scale=METHODS.scale(),
        about=lambda w: list(STUDIES.rows(w).values()),
    script:
        JOB
