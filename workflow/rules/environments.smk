rule check_environment:
    """Fail early if conda built something other than the pin."""
    input:
        str(ROOT / "envs/{environment}.linux-64.pin.txt"),
    output:
        "<results>/environments/{environment}.txt",
    log:
        "<results>/logs/check_environment/{environment}.log",
    priority: 10
    localrule: True
    conda:
        str(ROOT / "envs/{environment}.yaml")
    shell:
        "python -m sofdft.cli.steps.environment check {input:q} {output:q} &> {log:q}"
