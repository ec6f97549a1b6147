rule figures:
    input:
        figure_files(),


rule figure1:
    output:
        "<results>/figures/figure1.csv",
        pictures("figure1", "Figure 1: landscape"),
    log:
        "<results>/logs/figures/figure1.log",
    localrule: True
    conda:
        REPORT_ENV
    shell:
        "python -m sofdft.cli.steps.figures figure1 {output:q} &> {log:q}"


rule figure2:
    output:
        "<results>/figures/figure2.csv",
        pictures("figure2", "Figure 2: GDI loss"),
    log:
        "<results>/logs/figures/figure2.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        beta=FIGURES["contraction"]["beta"],
    shell:
        "python -m sofdft.cli.steps.figures figure2 {output:q} {params.beta} &> {log:q}"


rule contraction_factors:
    input:
        contraction_runs,
    output:
        "<results>/figures/figure3.csv",
    log:
        "<results>/logs/figures/contraction_factors.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        step_size=FIGURES["contraction"]["step_size"],
    shell:
        "python -m sofdft.cli.steps.measurements factors"
        " {output:q} {params.step_size} {input:q} &> {log:q}"


rule figure3:
    input:
        rules.contraction_factors.output,
    output:
        pictures("figure3", "Figure 3: contraction factors"),
    log:
        "<results>/logs/figures/figure3.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        beta=FIGURES["contraction"]["beta"],
        scale=scale(),
    shell:
        "python -m sofdft.cli.steps.figures figure3"
        " {input:q} {output:q} {params.beta} {params.scale:q} &> {log:q}"


rule figure4:
    output:
        "<results>/figures/figure4.csv",
        pictures("figure4", "Figure 4: the cache"),
    log:
        "<results>/logs/figures/figure4.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        q=PAPER["method_defaults"]["sampler"]["reset_probability"],
    shell:
        "python -m sofdft.cli.steps.figures figure4 {output:q} {params.q} &> {log:q}"


rule density_grid:
    input:
        densities=drawn(DENSITIES),
        labels=drawn(LABELS),
    output:
        "<results>/figures/figure5.npz",
    log:
        "<results>/logs/figures/density_grid.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        formula=FIGURES["density"]["formula"],
        spacing=FIGURES["density"]["spacing"],
        densities=each("--densities", "densities"),
        labels=each("--labels", "labels"),
    shell:
        "python -m sofdft.cli.steps.measurements grid {output:q} {params.formula:q}"
        " {params.spacing} {params.densities:q} {params.labels:q} &> {log:q}"


rule figure5:
    input:
        rules.density_grid.output,
    output:
        pictures("figure5", "Figure 5: a large molecule"),
    log:
        "<results>/logs/figures/figure5.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        isovalue=FIGURES["density"]["isovalue"],
        scale=scale(DRAWN),
    shell:
        "python -m sofdft.cli.steps.figures figure5"
        " {input:q} {output:q} {params.isovalue} {params.scale:q} &> {log:q}"


rule energy_slice:
    input:
        model=f"<results>/models/{SLICED}/model.safetensors",
        run=sliced_run,
    output:
        "<results>/figures/figure6.csv",
    log:
        "<results>/logs/figures/energy_slice.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        radius=FIGURES["slice"]["radius"],
        points=FIGURES["slice"]["points"],
    shell:
        "python -m sofdft.cli.steps.measurements plane {output:q}"
        " {input.model:q} {input.run:q} {params.radius} {params.points} &> {log:q}"


rule figure6:
    input:
        rules.energy_slice.output,
    output:
        pictures("figure6", "Figure 6: a slice"),
    log:
        "<results>/logs/figures/figure6.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        scale=scale(SLICED),
    shell:
        "python -m sofdft.cli.steps.figures figure6"
        " {input:q} {output:q} {params.scale:q} &> {log:q}"


rule training_curves:
    input:
        expand(rules.train.output.curve, method=TRAINED),
    output:
        "<results>/figures/training.csv",
        pictures("training", "Training curves", "Training"),
    log:
        "<results>/logs/figures/training_curves.log",
    localrule: True
    conda:
        REPORT_ENV
    params:
        scale=scale(),
    shell:
        "python -m sofdft.cli.steps.figures training"
        " {output:q} {params.scale:q} {input:q} &> {log:q}"
