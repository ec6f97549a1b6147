SHARED = f"(?=(?:{one_of(LAYOUT.shared_scf)})/)[^/]+"


ruleorder: import_runs > shared_scf > shared_runs > scf_runs
ruleorder: shared_scf > label


rule labels:
    input:
        lambda w: LAYOUT.files(LABELS, LAYOUT.parts),
        METHODS.all_runs,


rule label:
    """Kohn-Sham densities of one shard. A killed job goes on from its last molecule."""
    input:
        catalogue=CATALOGUE,
        shipped=LAYOUT.shipped,
        held=request.until_grouped("label"),
    output:
        shard=LABELS,
    log:
        f"<results>/logs/label/{SHARD}.log",
    benchmark:
        f"<results>/benchmarks/label/{SHARD}.tsv"
    wildcard_constraints:
        dataset=one_of(LAYOUT.with_source("embedded", "download", "generate", "files", "recipes")),
    retries: request.retries("label")
    group:
        request.group("label")
    conda:
        COMPUTE_ENV
    threads: request.threads("label")
    resources:
        **request("label"),
    params:
        call=function("stages.labels.label"),
        forces=DATA.wants("forces"),
        responses=DATA.wants("responses"),
        solver=DATA.solver,
    script:
        JOB


rule scf_runs:
    """Whole SCF runs of one shard, for the baselines. They too go on after a kill."""
    input:
        source=DATA.run_source,
        held=request.until_grouped("scf_runs"),
    output:
        shard=RUNS,
    log:
        f"<results>/logs/scf_runs/{{kind}}/{SHARD}.log",
    benchmark:
        f"<results>/benchmarks/scf_runs/{{kind}}/{SHARD}.tsv"
    priority: 2
    retries: request.retries("scf_runs")
    group:
        request.group("scf_runs")
    conda:
        COMPUTE_ENV
    threads: request.threads("scf_runs")
    resources:
        **request("scf_runs"),
    params:
        call=function("stages.labels.scf_runs"),
        solver=DATA.solver,
        seed=DATA.perturbation_seed,
    script:
        JOB


rule shared_scf:
    """Ground states and both kinds of run, from one set of integrals and one start."""
    input:
        catalogue=CATALOGUE,
        held=request.until_grouped("shared_scf"),
    output:
        labels=LABELS,
        ordinary=RUNS.replace("{kind}", "ordinary"),
        perturbed=RUNS.replace("{kind}", "perturbed"),
    log:
        f"<results>/logs/shared_scf/{SHARD}.log",
    benchmark:
        f"<results>/benchmarks/shared_scf/{SHARD}.tsv"
    wildcard_constraints:
        dataset=one_of([]) if LAYOUT.label_set else SHARED,
    priority: 2
    retries: request.retries("shared_scf")
    group:
        request.group("shared_scf")
    conda:
        COMPUTE_ENV
    threads: request.threads("shared_scf")
    resources:
        **request("shared_scf"),
    params:
        call=function("stages.labels.shared_scf"),
        solver=DATA.solver,
        seed=SETTINGS["labels"]["perturbation_seed"],
    script:
        JOB


use rule shared_scf as shared_runs with:
    output:
        ordinary=RUNS.replace("{kind}", "ordinary"),
        perturbed=RUNS.replace("{kind}", "perturbed"),
    wildcard_constraints:
        dataset=SHARED if LAYOUT.label_set else one_of([]),


checkpoint count_published:
    input:
        listing=DATA.published_listing,
    output:
        number="<results>/labels/{dataset}/{split}.count",
    log:
        "<results>/logs/count_published/{dataset}/{split}.log",
    localrule: True
    conda:
        COMPUTE_ENV
    params:
        call=function("datasets.structures25.count_published"),
    script:
        JOB


rule import_labels:
    """One shard of the labels published with STRUCTURES25, from the user's own copy."""
    input:
        listing=users(DATA.published_listing),
    output:
        shard=LABELS,
    log:
        f"<results>/logs/import_labels/{SHARD}.log",
    wildcard_constraints:
        dataset=one_of(LAYOUT.with_source("structures25")),
    conda:
        COMPUTE_ENV
    resources:
        **request("label"),
    params:
        call=function("datasets.structures25.import_labels"),
    script:
        JOB


use rule import_labels as import_runs with:
    output:
        shard=RUNS.replace("{kind}", "perturbed"),
    log:
        f"<results>/logs/import_runs/{SHARD}.log",
    resources:
        **request("scf_runs"),
    params:
        call=function("datasets.structures25.import_runs"),


rule spot_check:
    """Recompute a seeded sample of the precomputed labels in use. A mismatch stops the run."""
    input:
        shards=TABLES.reused_shards,
    output:
        table=data_table("spot_check", "Spot check of labels"),
    log:
        "<results>/logs/spot_check/{split}.log",
    priority: 5
    conda:
        COMPUTE_ENV
    resources:
        **request("spot_check"),
    params:
        call=function("datasets.precomputed.write_spot_check"),
        molecules=SETTINGS["labels"]["spot_checks"],
        seed=SETTINGS["seed"],
    script:
        JOB


rule ship_labels:
    """Compute the shards that the precomputed labels lack, and add each as it finishes."""
    input:
        DATA.unshipped,


rule ship_shard:
    """The shipped file is no output, so that Snakemake never deletes or remakes it."""
    input:
        shard=LABELS,
        drawn=DATA.drawn_catalogue,
    output:
        touch(RECEIPTS),
    log:
        f"<results>/logs/ship_shard/{SHARD}.log",
    priority: 5
    conda:
        COMPUTE_ENV
    resources:
        **request(),
    params:
        call=function("datasets.precomputed.ship"),
        target=lambda w: f"{LAYOUT.label_set}/{SHARD.format(**w)}.h5",
        training_bits=DATA.training_bits,
    script:
        JOB


rule count_labels:
    input:
        labels=LAYOUT.of_job(LABELS),
        held=request.until_grouped("count_labels"),
    output:
        table="<results>/labels/{dataset}/{split}.csv",
    log:
        "<results>/logs/count_labels/{dataset}/{split}.log",
    group:
        request.group("count_labels")
    conda:
        COMPUTE_ENV
    resources:
        **request("count_labels"),
    params:
        call=function("measurements.scores.write_labelling"),
    script:
        JOB
