rule tables:
    input:
        table_files("test"),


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


rule provenance:
    """Commit, settings, seeds, data hashes, versions and hardware, beside the tables."""
    input:
        unpack(behind_tables),
    output:
        "<results>/tables/{beside}provenance.json",
    log:
        "<results>/logs/provenance/{beside}log",
    wildcard_constraints:
        beside=one_of(BESIDE),
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        settings=settings_json,
        files=lambda w, input: [
            word for key, own in input.items() for p in own for word in (f"--{key}", p)
        ],
    shell:
        "python -m sofdft.cli.steps.provenance provenance {params.settings:q} {output:q}"
        " {params.files:q} &> {log:q}"
