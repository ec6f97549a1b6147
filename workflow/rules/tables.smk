rule tables:
    input:
        table_files("test"),


rule score:
    input:
        densities=shards_of(DENSITIES),
        labels=shards_of(LABELS),
        held=before_grouping("score"),
    output:
        "<results>/scores/{method}/{dataset}/{split}.csv",
    log:
        "<results>/logs/score/{method}/{dataset}/{split}.log",
    group:
        group_if_short("score")
    conda:
        COMPUTE_ENV
    resources:
        **request("score"),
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
        held=before_grouping("score"),
    output:
        "<results>/scores/dsad/{dataset}/{split}.csv",
    log:
        "<results>/logs/score/dsad/{dataset}/{split}.log",
    group:
        group_if_short("score")
    conda:
        COMPUTE_ENV
    resources:
        **request("score"),
    params:
        labels=each("--labels", "labels"),
    shell:
        "python -m sofdft.cli.steps.scores guess"
        " {output:q} {wildcards.dataset} {input.dsad:q} {params.labels:q} &> {log:q}"


rule score_fit:
    """The floor: the first labels of a part against the densities that they were fitted to."""
    input:
        lambda wildcards: shards_of(LABELS)(wildcards)[0],
    output:
        "<results>/floors/{dataset}/{split}.csv",
    log:
        "<results>/logs/score_fit/{dataset}/{split}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("score_fit"),
    params:
        molecules=SETTINGS["labels"]["floor_molecules"],
    shell:
        "python -m sofdft.cli.steps.scores fit {output:q} {wildcards.dataset} {params.molecules}"
        " {resources.mem_mb} {input:q} &> {log:q}"


rule molecule_table:
    """The tidy table: one row per method and molecule."""
    input:
        score_files,
    output:
        report(
            "<results>/tables/{split}/molecules.csv",
            caption="../report/molecules.rst",
            category="Data",
            labels={"table": "Every method on every molecule", "split": "{split}"},
        ),
    log:
        "<results>/logs/molecule_table/{split}.log",
    localrule: True
    conda:
        REPORT_ENV
    shell:
        "python -m sofdft.cli.steps.tables join {output:q} {input:q} &> {log:q}"


rule label_table:
    input:
        lambda w: expand("<results>/labels/{part}.csv", part=parts_behind(w.split)),
    output:
        report(
            "<results>/tables/{split}/labels.csv",
            caption="../report/labels.rst",
            category="Data",
            labels={"table": "Origin and cost of labels", "split": "{split}"},
        ),
    log:
        "<results>/logs/label_table/{split}.log",
    localrule: True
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
        multiext("<results>/tables/{split}/table1", ".csv", ".md", ".tex"),
        report(
            "<results>/tables/{split}/table1.html",
            caption="../report/table1.rst",
            category="Paper",
            labels={"item": "Table 1, {split} split"},
        ),
    log:
        "<results>/logs/table1/{split}.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        run=run_json,
        records=each("--record", "records"),
    shell:
        "python -m sofdft.cli.steps.tables errors {params.run:q} {input.molecules:q}"
        " {input.labels:q} {input.published:q} {output:q} {params.records:q} &> {log:q}"


rule measures:
    input:
        table=rules.table1.output[0],
        molecules=rules.molecule_table.output,
        floors=[
            f"<results>/floors/{name}/{{split}}.csv"
            for name in DATA_SETS
            if scored_on(name)
        ],
    output:
        multiext("<results>/tables/{split}/measures", ".csv", ".md", ".tex"),
        report(
            "<results>/tables/{split}/measures.html",
            caption="../report/measures.rst",
            category="Data",
            labels={"table": "Further measures", "split": "{split}"},
        ),
    log:
        "<results>/logs/measures/{split}.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        run=run_json,
    shell:
        "python -m sofdft.cli.steps.tables measures {params.run:q} {input.table:q}"
        " {input.molecules:q} {output:q} {input.floors:q} &> {log:q}"


rule model_card:
    input:
        record=rules.calibrate.output.record,
        scores=lambda w: [
            f"<results>/scores/{w.method}/{name}/test.csv"
            for name in track_of(w.method)["score"]
        ],
    output:
        "<results>/models/{method}/card.md",
    log:
        "<results>/logs/model_card/{method}.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        about=card_json,
    shell:
        "python -m sofdft.cli.steps.tables card {output:q} {params.about:q} {input:q} &> {log:q}"
