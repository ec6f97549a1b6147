rule label_set:
    """What the groups hold, and which of their molecules failed or are left out."""
    input:
        multiext("<results>/tables/label_set", ".md", ".provenance.json"),


rule label_set_table:
    input:
        labels=CHEMISTRY.label_set,
    output:
        table="<results>/tables/label_set.csv",
        page="<results>/tables/label_set.md",
    log:
        "<results>/logs/label_set.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("tables.label_set.write"),
    script:
        JOB


rule starting_line:
    """The bundled model and its peers on the test split of each group."""
    input:
        multiext("<results>/tables/starting_line", ".md", ".provenance.json"),


rule groups:
    """The same for every method of the table."""
    input:
        multiext("<results>/tables/groups", ".md", ".provenance.json"),


rule groups_validation:
    """That on the validation splits, for choosing settings."""
    input:
        multiext("<results>/tables/groups_validation", ".md", ".provenance.json"),


rule study_screening:
    """What the Coulomb term and the response are worth."""
    input:
        multiext("<results>/tables/screening", ".md", ".provenance.json"),


rule xtb_charges:
    input:
        catalogue=CATALOGUE,
    output:
        predictions="<results>/peers/xtb/{dataset}/{split}.jsonl",
    log:
        "<results>/logs/xtb_charges/{dataset}/{split}.log",
    conda:
        GEOMETRY_ENV
    resources:
        **request("measurement"),
    params:
        call=function("predictors.xtb.write"),
    script:
        JOB


rule score_peers:
    input:
        xtb="<results>/peers/xtb/{dataset}/{split}.jsonl",
        labels=LAYOUT.of_job(LABELS),
    output:
        table="<results>/peers/{dataset}/{split}.csv",
    log:
        "<results>/logs/score_peers/{dataset}/{split}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("measurements.peers.write_peers"),
    script:
        JOB


use rule score_peers as score_group with:
    input:
        model=lambda w: METHODS.final_model(w.method),
        labels=LAYOUT.of_job(LABELS),
    output:
        table="<results>/groups/{method}/{dataset}/{split}.csv",
    log:
        "<results>/logs/score_group/{method}/{dataset}/{split}.log",
    params:
        call=function("measurements.peers.write_model"),
        title=lambda w: CHEMISTRY.title(w.method),


rule group_table:
    input:
        scores=CHEMISTRY.scores,
    output:
        formats=multiext("<results>/tables/{sheet}", *TABLE),
    log:
        "<results>/logs/{sheet}.log",
    wildcard_constraints:
        sheet=one_of(SHEETS),
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.groups.write"),
        caption=CHEMISTRY.caption,
    script:
        JOB
