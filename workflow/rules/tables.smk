rule tables:
    input:
        table_files("test"),


rule score:
    input:
        densities=shards_of(DENSITIES),
        labels=shards_of(LABELS),
    output:
        OUT + "/scores/{method}/{dataset}/{split}.csv",
    log:
        OUT + "/logs/score/{method}/{dataset}/{split}.log",
    conda:
        COMPUTE_ENV
    params:
        densities=each("--densities", "densities"),
        labels=each("--labels", "labels"),
    shell:
        "python -m sofdft.cli.steps.scores method {output:q} {wildcards.dataset}"
        " {wildcards.method:q} {params.densities:q} {params.labels:q} &> {log:q}"


rule score_dsad:
    input:
        dsad=lambda w: guess_of(scored_on(w.dataset)[0]),
        labels=shards_of(LABELS),
    output:
        OUT + "/scores/dsad/{dataset}/{split}.csv",
    log:
        OUT + "/logs/score/dsad/{dataset}/{split}.log",
    conda:
        COMPUTE_ENV
    params:
        labels=each("--labels", "labels"),
    shell:
        "python -m sofdft.cli.steps.scores guess"
        " {output:q} {wildcards.dataset} {input.dsad:q} {params.labels:q} &> {log:q}"


rule molecule_table:
    """The tidy table: one row per method and molecule."""
    input:
        score_files,
    output:
        report(
            OUT + "/tables/{split}/molecules.csv",
            caption="../report/molecules.rst",
            category="Data",
            labels={"table": "Every method on every molecule", "split": "{split}"},
        ),
    log:
        OUT + "/logs/molecule_table/{split}.log",
    conda:
        REPORT_ENV
    shell:
        "python -m sofdft.cli.steps.tables join {output:q} {input:q} &> {log:q}"


rule label_table:
    input:
        lambda w: expand(OUT + "/labels/{part}.csv", part=parts_behind(w.split)),
    output:
        report(
            OUT + "/tables/{split}/labels.csv",
            caption="../report/labels.rst",
            category="Data",
            labels={"table": "Origin and cost of labels", "split": "{split}"},
        ),
    log:
        OUT + "/logs/label_table/{split}.log",
    conda:
        REPORT_ENV
    shell:
        "python -m sofdft.cli.steps.tables join {output:q} {input:q} &> {log:q}"


rule table1:
    input:
        molecules=rules.molecule_table.output,
        labels=rules.label_table.output,
        checked=spot_check_table,
        published=ROOT / "resources/published.yaml",
        records=expand(rules.train.output.record, method=TABLE_METHODS),
    output:
        multiext(OUT + "/tables/{split}/table1", ".csv", ".md", ".tex"),
        report(
            OUT + "/tables/{split}/table1.html",
            caption="../report/table1.rst",
            category="Paper",
            labels={"item": "Table 1, {split} split"},
        ),
    log:
        OUT + "/logs/table1/{split}.log",
    conda:
        REPORT_ENV
    params:
        run=run_json,
        records=each("--record", "records"),
    shell:
        "python -m sofdft.cli.steps.tables errors {params.run:q} {input.molecules:q}"
        " {input.labels:q} {input.published:q} {output:q} {params.records:q} &> {log:q}"
