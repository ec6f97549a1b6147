rule studies:
    input:
        [study_files(study) for study in studies.STUDIES],


for study in studies.STUDIES:

    rule:
        name:
            f"study_{study}"
        input:
            study_files(study),


rule study_outcomes:
    input:
        model=rules.train.output.model,
        samples=study_samples,
    output:
        "<results>/studies/outcomes/{method}/{dataset}.csv",
    log:
        "<results>/logs/study_outcomes/{method}/{dataset}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    shell:
        "python -m sofdft.cli.steps.study_measurements score {output:q} {input.model:q}"
        " {input.samples:q} &> {log:q}"


rule study_paths:
    input:
        model=rules.train.output.model,
        samples=study_samples,
    output:
        "<results>/studies/paths/{method}/{dataset}.csv",
    log:
        "<results>/logs/study_paths/{method}/{dataset}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        settings=study_json("guarantee"),
    shell:
        "python -m sofdft.cli.steps.study_measurements follow {output:q} {input.model:q}"
        " {params.settings:q} {input.samples:q} &> {log:q}"


rule study_costs:
    """To be timed alone, the job claims all cores and uses one."""
    output:
        "<results>/studies/scaling/{variant}.csv",
    log:
        "<results>/logs/study_costs/{variant}.log",
    conda:
        COMPUTE_ENV
    threads: workflow.resource_settings.cores or 1
    resources:
        **request("study_costs"),
    params:
        method=scaled_json,
        settings=study_json("scaling"),
    shell:
        "python -m sofdft.cli.steps.study_measurements scale {output:q} {params.method:q}"
        " {params.settings:q} &> {log:q}"


rule present_study:
    input:
        lambda wildcards: list(study_rows(wildcards.study)),
    output:
        multiext("<results>/tables/studies/{study}", ".csv", ".md", ".tex"),
        report(
            "<results>/tables/studies/{study}.html",
            caption="../report/study.rst",
            category="Studies",
            labels={"study": "{study}", "item": "table"},
        ),
        "<results>/figures/studies/{study}.pdf",
        report(
            "<results>/figures/studies/{study}.png",
            caption="../report/study.rst",
            category="Studies",
            labels={"study": "{study}", "item": "figure"},
        ),
    log:
        "<results>/logs/present_study/{study}.log",
    wildcard_constraints:
        study=one_of(studies.STUDIES),
    localrule: True
    conda:
        REPORT_ENV
    params:
        scale=scale(),
        about=lambda w: json.dumps(list(study_rows(w.study).values())),
    shell:
        "python -m sofdft.cli.steps.studies present {wildcards.study} {params.scale:q}"
        " {params.about:q} {output:q} {input:q} &> {log:q}"
