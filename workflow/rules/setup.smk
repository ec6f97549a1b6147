rule check_environment:
    """Fail early if conda built something other than the pin."""
    input:
        pin=str(ROOT / "envs/{environment}.linux-64.pin.txt"),
    output:
        listing="<results>/environments/{environment}.txt",
    log:
        "<results>/logs/check_environment/{environment}.log",
    priority: 10
    localrule: True
    conda:
        str(ROOT / "envs/{environment}.yaml")
    params:
        call=function("stages.environment.check"),
    script:
        JOB


rule estimate:
    """Core-hours, GPU-hours and disk per stage, from a dry run. It needs no data."""
    input:
        ROOT / SETTINGS["cluster"]["unit_costs"],
    output:
        table="<results>/estimate.csv",
        page="<results>/estimate.md",
    log:
        "<results>/logs/estimate.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.estimate.write"),
        python=lambda w: sys.executable,
        config=lambda w: config,
        settings=lambda w: SETTINGS,
    script:
        JOB
