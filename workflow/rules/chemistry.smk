rule recipe_geometries:
    """One shard of a group of the second label set."""
    input:
        sources=[EMBEDDED / "chemistry" / name for name in ("fragments.smi.xz", "held_out.xyz.xz")],
    output:
        catalogue=DRAWN,
    log:
        f"<results>/logs/recipe_geometries/{SHARD}.log",
    conda:
        str(ROOT / "envs/geometry.yaml")
    resources:
        **request("recipe_geometries"),
    params:
        call=function("datasets.chemistry.recipes.write"),
    script:
        JOB


use rule gather_druglike as gather_group with:
    input:
        pieces=DATA.drawn_pieces,
    output:
        catalogue=CATALOGUE,
    log:
        "<results>/logs/gather/{dataset}/{split}.log",
    wildcard_constraints:
        dataset=one_of(LAYOUT.with_source("recipes")),


rule starting_line:
    """The bundled model and GFN2-xTB on the test split of each group."""
    input:
        multiext("<results>/tables/starting_line", ".md", ".provenance.json"),


rule xtb_charges:
    input:
        catalogue=CATALOGUE,
    output:
        charges="<results>/peers/xtb/{dataset}/{split}.json",
    log:
        "<results>/logs/xtb_charges/{dataset}/{split}.log",
    conda:
        str(ROOT / "envs/geometry.yaml")
    resources:
        **request("measurement"),
    params:
        call=function("measurements.xtb.write"),
    script:
        JOB


rule score_peers:
    input:
        model=PEER,
        charges="<results>/peers/xtb/{dataset}/{split}.json",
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
        call=function("measurements.peers.write"),
    script:
        JOB


rule starting_line_table:
    input:
        scores=lambda w: [f"<results>/peers/{part}.csv" for part in TABLES.group_tests()],
    output:
        formats=multiext("<results>/tables/starting_line", *TABLE),
    log:
        "<results>/logs/starting_line.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("tables.starting_line.write"),
        preset=SETTINGS["preset"],
    script:
        JOB
