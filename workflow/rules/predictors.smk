TO_PREDICT = "<results>/to_predict/{dataset}/{split}.xyz"


rule to_predict:
    """The geometries that the table is scored on, for a program of your own."""
    input:
        expand(TO_PREDICT, dataset=TABLES.scored, split=("validation", "test")),


rule list_geometries:
    input:
        labels=[LABELS],
    output:
        catalogue=f"<results>/to_predict/{SHARD}.xyz.gz",
    log:
        f"<results>/logs/list_geometries/{SHARD}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request(),
    params:
        call=function("stages.labels.list_geometries"),
    script:
        JOB


use rule list_geometries as list_part with:
    input:
        labels=LAYOUT.of_job(LABELS),
    output:
        catalogue=TO_PREDICT,
    log:
        "<results>/logs/list_geometries/{dataset}/{split}.log",


rule predict:
    """Another program on one shard, in its own environment."""
    input:
        catalogue=rules.list_geometries.output.catalogue,
        run=PREDICTORS.run,
    output:
        predictions=PREDICTIONS,
    log:
        f"<results>/logs/predict/{{method}}/{SHARD}.log",
    benchmark:
        f"<results>/benchmarks/predict/{{method}}/{SHARD}.tsv"
    conda:
        lambda w: environment(PREDICTORS.program(w))
    resources:
        **request("predict"),
    params:
        call=lambda w: function(f"predictors.{PREDICTORS.program(w)}.write")(w),
        options=PREDICTORS.options,
    script:
        JOB


rule download_weights:
    output:
        run=[f"{DOWNLOADED_RUN}/{file}" for file in RUN_FILES],
    log:
        "resources/downloads/logs/mldft/{name}.log",
    wildcard_constraints:
        name=one_of(PUBLISHED),
    localrule: True
    conda:
        COMPUTE_ENV
    params:
        call="sofdft.benchmark.predictors.published.download",
    script:
        JOB


ruleorder: download_weights > download
