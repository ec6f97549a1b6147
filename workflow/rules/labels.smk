rule labels:
    input:
        lambda wildcards: shards(LABELS, ALL_PARTS),
        all_runs,


rule label:
    """Kohn-Sham densities of one shard. A killed job goes on from its last molecule."""
    input:
        molecules="<results>/molecules/{dataset}/{split}.xyz.gz",
        shipped=shipped,
        held=before_grouping("label"),
    output:
        LABELS,
    log:
        "<results>/logs/label/{dataset}/{split}/{start}-{stop}.log",
    benchmark:
        "<results>/benchmarks/label/{dataset}/{split}/{start}-{stop}.tsv"
    wildcard_constraints:
        dataset=one_of(with_source("embedded", "download", "generate", "files")),
    retries: retries_to_finish("label")
    group:
        group_if_short("label")
    conda:
        COMPUTE_ENV
    threads: threads_for("label")
    resources:
        **request("label"),
    params:
        solver=solver_json,
        shipped=each("--shipped", "shipped"),
    shell:
        "python -m sofdft.cli.steps.labels --threads {threads} label"
        " {input.molecules:q} {wildcards.start} {wildcards.stop} {output:q} {params.solver:q}"
        " {resources.mem_mb} {params.shipped:q} &> {log:q}"


checkpoint count_published:
    input:
        published_listing,
    output:
        "<results>/labels/{dataset}/{split}.count",
    log:
        "<results>/logs/count_published/{dataset}/{split}.log",
    localrule: True
    conda:
        COMPUTE_ENV
    shell:
        "python -m sofdft.cli.steps.structures25 count"
        " {input:q} {wildcards.split} {output:q} &> {log:q}"


rule import_labels:
    """One shard of the labels published with STRUCTURES25, from the user's own copy."""
    input:
        published_listing,
    output:
        LABELS,
    log:
        "<results>/logs/import_labels/{dataset}/{split}/{start}-{stop}.log",
    wildcard_constraints:
        dataset=one_of(with_source("structures25")),
    conda:
        COMPUTE_ENV
    resources:
        **request("label"),
    shell:
        "python -m sofdft.cli.steps.structures25 import-labels {input:q}"
        " {wildcards.split} {wildcards.start} {wildcards.stop} {output:q} &> {log:q}"


rule spot_check:
    """Recompute a seeded sample of the precomputed labels in use. A mismatch stops the run."""
    input:
        lambda wildcards: reused_shards(wildcards.split),
    output:
        report(
            "<results>/tables/{split}/spot_check.csv",
            caption="../report/spot_check.rst",
            category="Data",
            labels={"table": "Spot check of labels", "split": "{split}"},
        ),
    log:
        "<results>/logs/spot_check/{split}.log",
    priority: 5
    conda:
        COMPUTE_ENV
    threads: 1
    resources:
        **request("spot_check"),
    params:
        sample=[SETTINGS["labels"]["spot_checks"], SETTINGS["seed"]],
    shell:
        "python -m sofdft.cli.steps.labels --threads {threads} spot-check"
        " {output:q} {params.sample} {resources.mem_mb} {input:q} &> {log:q}"


rule ship_labels:
    """Compute the shards that the precomputed labels lack, and add each as it finishes."""
    input:
        unshipped,


rule ship_shard:
    """The shipped file is no output, so that Snakemake never deletes or remakes it."""
    input:
        LABELS,
    output:
        touch(RECEIPTS),
    log:
        "<results>/logs/ship_shard/{dataset}/{split}/{start}-{stop}.log",
    priority: 5
    conda:
        COMPUTE_ENV
    resources:
        **request(),
    params:
        target=lambda w: str(
            LAYOUT.label_set / w.dataset / w.split / f"{w.start}-{w.stop}.h5"
        ),
    shell:
        "python -m sofdft.cli.steps.labels ship {input:q} {params.target:q} &> {log:q}"


rule count_labels:
    input:
        labels=shards_of(LABELS),
        held=before_grouping("count_labels"),
    output:
        "<results>/labels/{dataset}/{split}.csv",
    log:
        "<results>/logs/count_labels/{dataset}/{split}.log",
    group:
        group_if_short("count_labels")
    conda:
        COMPUTE_ENV
    resources:
        **request("count_labels"),
    params:
        labels=each("--labels", "labels"),
    shell:
        "python -m sofdft.cli.steps.scores labelling {output:q}"
        " {wildcards.dataset} {wildcards.split} {params.labels:q} &> {log:q}"
