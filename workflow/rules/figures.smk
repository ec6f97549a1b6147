CONTRACTION, DENSITY, SLICE = map(SETTINGS["figures"].get, ("contraction", "density", "slice"))
RESET = read_preset("paper")["method_defaults"]["sampler"]["reset_probability"]
SCHEMATICS = {
    "figure1": ("Figure 1: landscape", []),
    "figure2": ("Figure 2: GDI loss", [CONTRACTION["beta"]]),
    "figure4": ("Figure 4: the cache", [RESET]),
}


rule figures:
    input:
        after_pilot(FIGURES.files),


for figure, (title, numbers) in SCHEMATICS.items():

    rule:
        name:
            figure
        output:
            table=f"<results>/figures/{figure}.csv",
            pictures=pictures(figure, title),
        log:
            f"<results>/logs/figures/{figure}.log",
        localrule: True
        conda:
            REPORT_ENV
        params:
            call=function("figures.files.schematic"),
            name=figure,
            numbers=numbers,
        script:
            JOB


rule contraction_factors:
    input:
        runs=FIGURES.contraction_runs,
    output:
        table="<results>/figures/figure3.csv",
    log:
        "<results>/logs/figures/contraction_factors.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("measurements.contraction.write"),
        step_size=CONTRACTION["step_size"],
    script:
        JOB


rule figure3:
    input:
        table="<results>/figures/figure3.csv",
    output:
        pictures=pictures("figure3", "Figure 3: contraction factors"),
    log:
        "<results>/logs/figures/figure3.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("figures.files.figure3"),
        beta=CONTRACTION["beta"],
        scale=METHODS.scale(),
    script:
        JOB


rule density_grid:
    input:
        unpack(FIGURES.drawn_shards),
    output:
        arrays="<results>/figures/figure5.npz",
    log:
        "<results>/logs/figures/density_grid.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("measurements.density.write"),
        formula=DENSITY["formula"],
        spacing=DENSITY["spacing"],
    script:
        JOB


rule figure5:
    input:
        arrays="<results>/figures/figure5.npz",
    output:
        pictures=pictures("figure5", "Figure 5: a large molecule"),
    log:
        "<results>/logs/figures/figure5.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("figures.files.figure5"),
        isovalue=DENSITY["isovalue"],
        scale=METHODS.scale(FIGURES.drawn),
    script:
        JOB


rule energy_slice:
    input:
        model=MODEL.format(method=FIGURES.sliced),
        runs=FIGURES.sliced_run,
    output:
        table="<results>/figures/figure6.csv",
    log:
        "<results>/logs/figures/energy_slice.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        call=function("measurements.energy_slice.write"),
        radius=SLICE["radius"],
        points=SLICE["points"],
    script:
        JOB


rule figure6:
    input:
        table="<results>/figures/figure6.csv",
    output:
        pictures=pictures("figure6", "Figure 6: a slice"),
    log:
        "<results>/logs/figures/figure6.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("figures.files.figure6"),
        scale=METHODS.scale(FIGURES.sliced),
    script:
        JOB


rule training_curves:
    input:
        models=expand(rules.train.output.curve, method=METHODS.trained),
    output:
        table="<results>/figures/training.csv",
        pictures=pictures("training", "Training curves", "Training"),
    log:
        "<results>/logs/figures/training_curves.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        call=function("figures.files.training"),
        scale=METHODS.scale(),
    script:
        JOB
