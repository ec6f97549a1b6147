rule labels:
    input:
        [shards(LABELS, split) for split in SPLITS],


rule label:
    """Kohn-Sham densities of one shard. A killed job goes on from its last molecule."""
    input:
        OUT + "/molecules/{dataset}/{split}.xyz.gz",
    output:
        LABELS,
    log:
        OUT + "/logs/label/{dataset}/{split}/{start}-{stop}.log",
    benchmark:
        OUT + "/benchmarks/label/{dataset}/{split}/{start}-{stop}.tsv"
    conda:
        COMPUTE_ENV
    threads: 1
    resources:
        mem_mb=SETTINGS["labels"]["memory_mb"],
    params:
        solver=SETTINGS["labels"]["solver"],
    shell:
        "python -m sofdft.cli.steps.labels --threads {threads} label"
        " {input:q} {wildcards.start} {wildcards.stop} {output:q} {params.solver}"
        " {resources.mem_mb} &> {log:q}"


rule count_labels:
    input:
        labels=shards_of(LABELS),
    output:
        OUT + "/labels/{dataset}/{split}.csv",
    log:
        OUT + "/logs/count_labels/{dataset}/{split}.log",
    conda:
        COMPUTE_ENV
    params:
        solver=SETTINGS["labels"]["solver"],
        labels=each("--labels", "labels"),
    shell:
        "python -m sofdft.cli.steps.scores labelling {output:q}"
        " {wildcards.dataset} {wildcards.split} {params.solver} {params.labels:q} &> {log:q}"
