EXCLUSIVE = SETTINGS["optimisation"]["exclusive"]


rule optimise:
    """Minimise a functional for each molecule of a shard.

    To be timed alone, the job claims all cores and uses one. A killed job goes on from its last
    molecule.
    """
    input:
        model=lambda wildcards: final_model(wildcards.method),
        labels=LABELS,
        held=before_grouping("optimise"),
    output:
        DENSITIES,
    log:
        "<results>/logs/optimise/{method}/{dataset}/{split}/{start}-{stop}.log",
    benchmark:
        "<results>/benchmarks/optimise/{method}/{dataset}/{split}/{start}-{stop}.tsv"
    retries: retries_to_finish("optimise")
    group:
        group_if_short("optimise")
    conda:
        TORCH_ENV
    threads: (workflow.resource_settings.cores or 1) if EXCLUSIVE else 1
    resources:
        **request("optimise", gpu=True),
    params:
        exclusive=EXCLUSIVE,
        batch_size=SETTINGS["optimisation"]["batch_size"],
        device=SETTINGS["device"],
    shell:
        "python -m sofdft.cli.steps.densities --threads "
        + ("1" if EXCLUSIVE else "{threads}")
        + " optimise"
        " {input.model:q} {input.labels:q} {output:q}"
        " --batch-size {params.batch_size} --device {params.device:q} &> {log:q}"
