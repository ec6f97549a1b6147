MEASURED = CHEMISTRY.measured("{solutes}")


wildcard_constraints:
    solutes="freesolv|flexisol",


rule hydration:
    """The model with fitted terms for hydration free energies, and their errors."""
    input:
        multiext("<results>/tables/hydration", ".md", ".provenance.json"),


rule solute_conformers:
    input:
        measured=MEASURED,
    output:
        catalogue="<results>/hydration/{solutes}.xyz.gz",
        conformers="<results>/hydration/{solutes}.csv",
    log:
        "<results>/logs/solute_conformers/{solutes}.log",
    conda:
        GEOMETRY_ENV
    resources:
        **request("measurement"),
    params:
        call=function("datasets.hydration.write"),
    script:
        JOB


rule hydration_terms:
    input:
        **rules.solute_conformers.output,
        measured=MEASURED,
        model=lambda w: METHODS.final_model(w.method),
    output:
        terms="<results>/hydration/{method}/{solutes}.jsonl",
    log:
        "<results>/logs/hydration_terms/{method}/{solutes}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("stages.hydration.write_terms"),
    script:
        JOB


rule fit_hydration:
    input:
        model=lambda w: METHODS.final_model(w.method),
        fitted="<results>/hydration/{method}/freesolv.jsonl",
        unseen="<results>/hydration/{method}/flexisol.jsonl",
    output:
        hydrated="<results>/models/{method}/hydrated.safetensors",
        each="<results>/hydration/{method}/predictions.csv",
    log:
        "<results>/logs/fit_hydration/{method}.log",
    localrule: True
    conda:
        COMPUTE_ENV
    params:
        call=function("stages.hydration.write_fit"),
        seed=SETTINGS["seed"],
    script:
        JOB


rule hydration_table:
    input:
        each=lambda w: f"<results>/hydration/{CHEMISTRY.model}/predictions.csv",
    output:
        formats=multiext("<results>/tables/hydration", *TABLE),
        points="<results>/figures/hydration.csv",
        pictures=multiext("<results>/figures/hydration", *PICTURE),
    log:
        "<results>/logs/hydration_table.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.hydration.write"),
        scale=lambda w: METHODS.scale(CHEMISTRY.model),
    script:
        JOB
