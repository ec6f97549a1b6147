FRAMES, DIFFERENCES = CHEMISTRY.file("frames.xyz.xz"), CHEMISTRY.file("differences.csv.xz")


rule chemistry:
    """Energy differences and polarisabilities, beside peers and our own Kohn-Sham level."""
    input:
        multiext("<results>/tables/polarisability", ".md", ".provenance.json"),
        multiext("<results>/tables/chemistry", ".md", ".provenance.json"),


rule peer_energies:
    input:
        catalogue=FRAMES,
    output:
        predictions="<results>/energies/{peer}.jsonl",
    log:
        "<results>/logs/energies/{peer}.log",
    wildcard_constraints:
        peer="xtb|aimnet2|corrections",
    conda:
        lambda w: environment(w.peer)
    resources:
        **request("measurement"),
    params:
        call=lambda w: function(f"predictors.{w.peer}.write")(w),
    script:
        JOB


rule model_energies:
    input:
        model=lambda w: METHODS.final_model(w.method),
        catalogue=FRAMES,
    output:
        predictions="<results>/energies/models/{method}.jsonl",
    log:
        "<results>/logs/energies/models/{method}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("predictors.ours.of_model"),
    script:
        JOB


rule energy_sample:
    input:
        frames=FRAMES,
        differences=DIFFERENCES,
    output:
        catalogue="<results>/energies/kohn_sham/{kind}.xyz.gz",
    log:
        "<results>/logs/energy_sample/{kind}.log",
    wildcard_constraints:
        kind=one_of(KINDS),
    localrule: True
    conda:
        COMPUTE_ENV
    params:
        call=function("datasets.energy_set.write_sample"),
        sample=SETTINGS["chemistry"]["sample"],
    script:
        JOB


use rule model_energies as kohn_sham_energies with:
    input:
        catalogue="<results>/energies/kohn_sham/{kind}.xyz.gz",
    output:
        predictions="<results>/energies/kohn_sham/{kind}.jsonl",
    log:
        "<results>/logs/energies/kohn_sham/{kind}.log",
    wildcard_constraints:
        kind=one_of(KINDS),
    params:
        call=function("predictors.ours.of_kohn_sham"),
        solver={"name": SETTINGS["labels"]["solver"]},


rule chemistry_table:
    input:
        differences=DIFFERENCES,
        model=lambda w: f"<results>/energies/models/{CHEMISTRY.model}.jsonl",
        kohn_sham=expand("<results>/energies/kohn_sham/{kind}.jsonl", kind=CHEMISTRY.sampled),
        corrections="<results>/energies/corrections.jsonl",
        peers=expand("<results>/energies/{peer}.jsonl", peer=SETTINGS["chemistry"]["peers"]),
    output:
        formats=multiext("<results>/tables/chemistry", *TABLE),
        each="<results>/figures/chemistry.csv",
        pictures=multiext("<results>/figures/chemistry", *PICTURE),
    log:
        "<results>/logs/chemistry_table.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.chemistry.write"),
        scale=lambda w: METHODS.scale(CHEMISTRY.model),
    script:
        JOB
