POLARISED = CHEMISTRY.polarisabilities("frames.xyz.xz")


rule model_polarisabilities:
    input:
        model=lambda w: METHODS.final_model(w.method),
        catalogue=POLARISED,
    output:
        predictions="<results>/polarisabilities/models/{method}.jsonl",
    log:
        "<results>/logs/polarisabilities/models/{method}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("predictors.ours.polarisabilities_of_model"),
    script:
        JOB


rule xtb_polarisabilities:
    input:
        catalogue=POLARISED,
    output:
        predictions="<results>/polarisabilities/xtb.jsonl",
    log:
        "<results>/logs/polarisabilities/xtb.log",
    conda:
        GEOMETRY_ENV
    resources:
        **request("measurement"),
    params:
        call=function("predictors.xtb.write_polarisabilities"),
    script:
        JOB


rule polarisability_sample:
    input:
        frames=POLARISED,
    output:
        catalogue="<results>/polarisabilities/sample.xyz.gz",
    log:
        "<results>/logs/polarisabilities/sample.log",
    localrule: True
    conda:
        COMPUTE_ENV
    params:
        call=function("datasets.energy_set.write_some"),
        size=SETTINGS["chemistry"]["sample"]["polarisabilities"],
    script:
        JOB


use rule model_polarisabilities as kohn_sham_polarisabilities with:
    input:
        catalogue="<results>/polarisabilities/sample.xyz.gz",
    output:
        predictions="<results>/polarisabilities/kohn_sham.jsonl",
    log:
        "<results>/logs/polarisabilities/kohn_sham.log",
    params:
        call=function("predictors.ours.polarisabilities_of_kohn_sham"),
        solver={"name": SETTINGS["labels"]["solver"]},


rule polarisability_table:
    input:
        reference=CHEMISTRY.polarisabilities("reference.csv.xz"),
        model=lambda w: f"<results>/polarisabilities/models/{CHEMISTRY.model}.jsonl",
        kohn_sham="<results>/polarisabilities/kohn_sham.jsonl",
        peers=["<results>/polarisabilities/xtb.jsonl"] * ("xtb" in SETTINGS["chemistry"]["peers"]),
    output:
        formats=multiext("<results>/tables/polarisability", *TABLE),
    log:
        "<results>/logs/polarisability_table.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.polarisability.write"),
        scale=lambda w: METHODS.scale(CHEMISTRY.model),
    script:
        JOB
