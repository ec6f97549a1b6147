rule recipe_geometries:
    """One shard of a group of the second label set."""
    input:
        sources=[EMBEDDED / "chemistry" / name for name in ("fragments.smi.xz", "held_out.xyz.xz")],
    output:
        catalogue=DRAWN,
    log:
        f"<results>/logs/recipe_geometries/{SHARD}.log",
    wildcard_constraints:
        dataset=one_of(DATA.groups(explored=False)),
    conda:
        GEOMETRY_ENV
    resources:
        **request("recipe_geometries"),
    params:
        call=function("datasets.chemistry.groups.write"),
    script:
        JOB


use rule recipe_geometries as starting_geometries with:
    output:
        catalogue=STARTS,
    log:
        f"<results>/logs/starting_geometries/{SHARD}.log",
    wildcard_constraints:
        dataset=one_of(DATA.groups(explored=True)),
    resources:
        **request("starting_geometries"),
    params:
        call=function("datasets.chemistry.groups.write_starts"),


rule explore:
    """One shard of active learning."""
    input:
        starts=STARTS,
        model=lambda w: METHODS.final_model(DATA.of(w)["explorer"]),
    output:
        catalogue=DRAWN,
    log:
        f"<results>/logs/explore/{SHARD}.log",
    wildcard_constraints:
        dataset=one_of(DATA.groups(explored=True)),
    conda:
        DYNAMICS_ENV
    resources:
        **request("explore"),
    params:
        call=function("datasets.chemistry.exploration.write"),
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
