ruleorder: import_runs > scf_runs


rule scf_runs:
    """Whole SCF runs of one shard, for the baselines. A killed job goes on from its last molecule."""
    input:
        run_source,
    output:
        RUNS,
    log:
        OUT + "/logs/scf_runs/{kind}/{dataset}/{split}/{start}-{stop}.log",
    benchmark:
        OUT + "/benchmarks/scf_runs/{kind}/{dataset}/{split}/{start}-{stop}.tsv"
    priority: 2
    conda:
        COMPUTE_ENV
    threads: 1
    resources:
        mem_mb=SETTINGS["labels"]["memory_mb"],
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
        OUT + "/logs/import_runs/{dataset}/{split}/{start}-{stop}.log",
    wildcard_constraints:
        dataset=one_of(with_source("structures25")),
    conda:
        COMPUTE_ENV
    shell:
        "python -m sofdft.cli.steps.structures25 import-runs {input:q}"
        " {wildcards.split} {wildcards.start} {wildcards.stop} {output:q} &> {log:q}"
