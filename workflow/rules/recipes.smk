rule recipe_geometries:
    """One shard of a group of the second label set."""
    input:
        sources=[EMBEDDED / "chemistry" / name for name in ("fragments.smi.xz", "held_out.xyz.xz")],
    output:
        catalogue=DRAWN,
    log:
        f"<results>/logs/recipe_geometries/{SHARD}.log",
    conda:
        GEOMETRY_ENV
    resources:
        **request("recipe_geometries"),
    params:
        call=function("datasets.chemistry.groups.write"),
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
