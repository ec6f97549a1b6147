localrules:
    download,


rule downloads:
    """Fetch and unpack both data sets, for instance on a node that has a network."""
    input:
        expand(OUT + "/molecules/{dataset}/all.xyz.gz", dataset=ARCHIVES),


rule imitate_archive:
    """A dozen real molecules in a data set's official layout."""
    input:
        ROOT / "resources/molecules/qm9_tiny.xyz.xz",
    output:
        OUT + "/stand_in/{dataset}/{archive}",
    log:
        OUT + "/logs/imitate_archive/{dataset}/{archive}.log",
    conda:
        COMPUTE_ENV
    shell:
        "python -m sofdft.cli.steps.molecules imitate"
        " {wildcards.dataset} {input:q} {output:q} &> {log:q}"


rule download:
    """Verified and resumable. A file in by_hand/ is used in place of the network."""
    input:
        served=stand_in,
    output:
        downloads() + "/{dataset}/{archive}",
    log:
        downloads() + "/logs/{dataset}/{archive}.log",
    conda:
        COMPUTE_ENV
    params:
        by_hand=lambda wildcards: f"{downloads()}/by_hand/{wildcards.archive}",
        serve=each("--serve", "served"),
    shell:
        "python -m sofdft.cli.steps.molecules download {wildcards.dataset} {output:q}"
        " --by-hand {params.by_hand:q} {params.serve:q} 2>&1 | tee {log:q} >&2"


rule extract:
    input:
        lambda w: f"{downloads()}/{w.dataset}/{ARCHIVES[w.dataset]}",
    output:
        catalogue=OUT + "/molecules/{dataset}/all.xyz.gz",
        refused=OUT + "/molecules/{dataset}/refused.csv",
    log:
        OUT + "/logs/extract/{dataset}.log",
    benchmark:
        OUT + "/benchmarks/extract/{dataset}.tsv"
    conda:
        COMPUTE_ENV
    shell:
        "python -m sofdft.cli.steps.molecules extract"
        " {wildcards.dataset} {input:q} {output.catalogue:q} {output.refused:q} &> {log:q}"


rule split_qm9:
    """Each published split whole, in its seeded order. A preset takes the first so many."""
    input:
        qm9_catalogue(),
    output:
        expand(OUT + "/molecules/qm9/{split}.xyz.gz", split=SPLITS),
    log:
        OUT + "/logs/split_qm9.log",
    conda:
        COMPUTE_ENV
    shell:
        "python -m sofdft.cli.steps.molecules split {input:q} {output:q} &> {log:q}"
