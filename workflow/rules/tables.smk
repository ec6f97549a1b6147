rule tables:
    input:
        after_pilot(table_files("test")),


rule rescore:
    """The same from finished models alone. It stops at once if any would have to be trained."""
    input:
        lambda w: METHODS.check_kept() or table_files("test"),


rule molecule_table:
    """The tidy table: one row per method and molecule."""
    input:
        parts=TABLES.scores,
    output:
        table=data_table("molecules", "Every method on every molecule"),
    log:
        "<results>/logs/molecule_table/{split}.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.table_files.stack"),
    script:
        JOB


use rule molecule_table as label_table with:
    input:
        parts=TABLES.labelling,
    output:
        table=data_table("labels", "Origin and cost of labels"),
    log:
        "<results>/logs/label_table/{split}.log",


rule table1:
    input:
        molecules="<results>/tables/{split}/molecules.csv",
        labels="<results>/tables/{split}/labels.csv",
        checked=TABLES.spot_check,
        published=ROOT / "resources/published.yaml",
        records=expand(RECORD, method=METHODS.models_in_table),
    output:
        formats=shown("tables/{split}/table1", TABLE, "Paper", item="Table 1, {split} split"),
    log:
        "<results>/logs/table1/{split}.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.table1_page.write"),
        run=TABLES.run,
    script:
        JOB


rule measures:
    input:
        table1="<results>/tables/{split}/table1.csv",
        molecules="<results>/tables/{split}/molecules.csv",
        floors=expand("<results>/floors/{name}/{{split}}.csv", name=TABLES.scored),
    output:
        formats=data_table("measures", "Further measures", TABLE),
    log:
        "<results>/logs/measures/{split}.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.measures_table.write"),
        run=TABLES.run,
    script:
        JOB


rule model_card:
    input:
        training="<results>/models/{method}/calibrated.json",
        scores=TABLES.card_scores,
        by_group=TABLES.card_groups,
        differences=TABLES.card_differences,
    output:
        card="<results>/models/{method}/card.md",
    log:
        "<results>/logs/model_card/{method}.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.model_card.write"),
        about=TABLES.card,
    script:
        JOB


rule provenance:
    """Commit, settings, seeds, data hashes, versions and hardware, beside the tables."""
    input:
        unpack(TABLES.behind),
    output:
        provenance="<results>/tables/{beside}provenance.json",
    log:
        "<results>/logs/provenance/{beside}log",
    wildcard_constraints:
        beside=one_of(BESIDE),
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("tables.provenance.write"),
        settings=lambda w: SETTINGS,
    script:
        JOB
