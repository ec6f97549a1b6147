rule downloads:
    """Fetch and unpack both data sets, for instance on a node that has a network."""
    input:
        expand("<results>/molecules/{dataset}/all.xyz.gz", dataset=ARCHIVES),


rule imitate_archive:
    """A dozen real molecules in a data set's official layout."""
    input:
        ROOT / "resources/molecules/qm9_tiny.xyz.xz",
    output:
        "<results>/stand_in/{dataset}/{archive}",
    log:
        "<results>/logs/imitate_archive/{dataset}/{archive}.log",
    localrule: True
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
        f"{DOWNLOADS}/{{dataset}}/{{archive}}",
    log:
        f"{DOWNLOADS}/logs/{{dataset}}/{{archive}}.log",
    localrule: True
    conda:
        COMPUTE_ENV
    params:
        by_hand=lambda wildcards: f"{DOWNLOADS}/by_hand/{wildcards.archive}",
        serve=each("--serve", "served"),
    shell:
        "python -m sofdft.cli.steps.molecules download {wildcards.dataset} {output:q}"
        " --by-hand {params.by_hand:q} {params.serve:q} 2>&1 | tee {log:q} >&2"


rule extract:
    input:
        lambda w: f"{DOWNLOADS}/{w.dataset}/{ARCHIVES[w.dataset]}",
    output:
        catalogue="<results>/molecules/{dataset}/all.xyz.gz",
        refused="<results>/molecules/{dataset}/refused.csv",
    log:
        "<results>/logs/extract/{dataset}.log",
    benchmark:
        "<results>/benchmarks/extract/{dataset}.tsv"
    wildcard_constraints:
        dataset=one_of(ARCHIVES),
    conda:
        COMPUTE_ENV
    resources:
        **request("extract"),
    shell:
        "python -m sofdft.cli.steps.molecules extract"
        " {wildcards.dataset} {input:q} {output.catalogue:q} {output.refused:q} &> {log:q}"


rule split_qm9:
    """Each published split whole, in its seeded order. A preset takes the first so many."""
    input:
        whole_catalogue,
    output:
        expand("<results>/molecules/{{dataset}}/{split}.xyz.gz", split=SPLITS),
    log:
        "<results>/logs/split/{dataset}.log",
    wildcard_constraints:
        dataset="qm9",
    conda:
        COMPUTE_ENV
    resources:
        **request("split"),
    shell:
        "python -m sofdft.cli.steps.molecules split-qm9 {input:q} {output:q} &> {log:q}"


rule split_qmugs:
    """The published test conformers, and the smallest size bin for training and validation."""
    input:
        "<results>/molecules/qmugs/all.xyz.gz",
        ROOT / "resources/molecules/qmugs_test.txt",
    output:
        expand("<results>/molecules/qmugs/{split}.xyz.gz", split=SPLITS),
    log:
        "<results>/logs/split/qmugs.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("split"),
    params:
        sizes=lambda wildcards: DATA_SETS["qmugs"]["training_sizes"],
    shell:
        "python -m sofdft.cli.steps.molecules split-qmugs"
        " {input:q} {params.sizes} {output:q} &> {log:q}"


rule split_own:
    """A user's own molecule files, checked and split at random."""
    output:
        parts=expand("<results>/molecules/{{dataset}}/{split}.xyz.gz", split=SPLITS),
        refused="<results>/molecules/{dataset}/refused.csv",
    log:
        "<results>/logs/split/{dataset}.log",
    wildcard_constraints:
        dataset=one_of(with_source("files")),
    conda:
        COMPUTE_ENV
    resources:
        **request("measurement"),
    params:
        unit=lambda wildcards: DATA_SETS[wildcards.dataset].get("unit", "angstrom"),
        sizes=own_sizes,
        files=own_files,
        state=own_files_state,
    shell:
        "python -m sofdft.cli.steps.molecules split-own {params.unit} {params.sizes}"
        " {output.parts:q} {output.refused:q} -- {params.files:q} 2>&1 | tee {log:q} >&2"


rule druglike_geometries:
    """RDKit embedding, then GFN2-xTB, as QMugs made its geometries."""
    input:
        DRUGLIKE / "train.smi",
    output:
        catalogue="<results>/molecules/druglike/geometries/{start}-{stop}.xyz.gz",
        refused="<results>/molecules/druglike/geometries/{start}-{stop}.refused.csv",
    log:
        "<results>/logs/druglike_geometries/{start}-{stop}.log",
    benchmark:
        "<results>/benchmarks/druglike_geometries/{start}-{stop}.tsv"
    conda:
        str(ROOT / "envs/geometry.yaml")
    threads: 1
    resources:
        **request("druglike_geometries"),
    shell:
        "python -m sofdft.cli.steps.druglike --threads {threads} geometries {input:q}"
        " {wildcards.start} {wildcards.stop} {output.catalogue:q} {output.refused:q} &> {log:q}"


rule gather_druglike:
    input:
        druglike_pieces,
    output:
        "<results>/molecules/druglike/{split}.xyz.gz",
    log:
        "<results>/logs/gather_druglike/{split}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request(),
    shell:
        "python -m sofdft.cli.steps.molecules join {output:q} {input:q} &> {log:q}"


checkpoint count_molecules:
    input:
        "<results>/molecules/{dataset}/{split}.xyz.gz",
    output:
        "<results>/molecules/{dataset}/{split}.count",
    log:
        "<results>/logs/count_molecules/{dataset}/{split}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("split"),
    shell:
        "python -m sofdft.cli.steps.molecules count {input:q} {output:q} &> {log:q}"
