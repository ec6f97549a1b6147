ruleorder: import_runs > scf_runs


rule scf_runs:
    """Whole SCF runs of one shard, for the baselines. A killed job goes on from its last molecule."""
    input:
        run_source,
        held=before_grouping("scf_runs"),
    output:
        RUNS,
    log:
        "<results>/logs/scf_runs/{kind}/{dataset}/{split}/{start}-{stop}.log",
    benchmark:
        "<results>/benchmarks/scf_runs/{kind}/{dataset}/{split}/{start}-{stop}.tsv"
    priority: 2
    retries: retries_to_finish("scf_runs")
    group:
        group_if_short("scf_runs")
    conda:
        COMPUTE_ENV
    threads: threads_for("scf_runs")
    resources:
        **request("scf_runs"),
    params:
        solver=solver_json,
        seed=lambda w: ["--seed", SETTINGS["labels"]["perturbation_seed"]]
        * (w.kind == "perturbed"),
    shell:
        "python -m sofdft.cli.steps.runs --threads {threads} label {input:q}"
        " {wildcards.start} {wildcards.stop} {output:q} {params.solver:q} {resources.mem_mb}"
        " {params.seed} &> {log:q}"


rule import_runs:
    """One shard of the perturbed runs published with STRUCTURES25, from the user's own copy."""
    input:
        published_listing,
    output:
        RUNS.replace("{kind}", "perturbed"),
    log:
        "<results>/logs/import_runs/{dataset}/{split}/{start}-{stop}.log",
    wildcard_constraints:
        dataset=one_of(with_source("structures25")),
    conda:
        COMPUTE_ENV
    resources:
        **request("scf_runs"),
    shell:
        "python -m sofdft.cli.steps.structures25 import-runs {input:q}"
        " {wildcards.split} {wildcards.start} {wildcards.stop} {output:q} &> {log:q}"
