# Official archives serve every preset; a miniature stays with its own.
OFFICIAL = SETTINGS["downloads"] == "official"
DOWNLOADS = "resources/downloads" if OFFICIAL else f"{RESULTS}/downloads"
MINIATURE = "<results>/miniatures/{dataset}/{name}"
SPLIT_FILES = expand(CATALOGUE, split=SPLITS, allow_missing=True)


rule downloads:
    """Fetch and unpack both data sets, for instance on a node that has a network."""
    input:
        expand(CATALOGUE, dataset=ARCHIVES, split="all"),


rule imitate_archive:
    """A dozen real molecules in a data set's official layout."""
    input:
        catalogue=EMBEDDED / "qm9_tiny.xyz.xz",
    output:
        archive=MINIATURE,
    log:
        "<results>/logs/imitate_archive/{dataset}/{name}.log",
    localrule: True
    conda:
        COMPUTE_ENV
    params:
        call=function("datasets.official.imitate"),
    script:
        JOB


rule download:
    """A file in by_hand/ stands for the network. Its checksum fixes the result, not our code."""
    input:
        served=[] if OFFICIAL else [MINIATURE],
    output:
        archive=f"{DOWNLOADS}/{{dataset}}/{{name}}",
    log:
        f"{DOWNLOADS}/logs/{{dataset}}/{{name}}.log",
    localrule: True
    conda:
        COMPUTE_ENV
    params:
        call="sofdft.benchmark.datasets.official.download",
        by_hand=lambda w: f"{DOWNLOADS}/by_hand/{w.name}",
    script:
        JOB


rule extract:
    input:
        archive=lambda w: f"{DOWNLOADS}/{w.dataset}/{ARCHIVES[w.dataset]}",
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
    params:
        call=function("datasets.official.extract"),
    script:
        JOB


rule split_qm9:
    """Each published split whole, in its seeded order. A preset takes the first so many."""
    input:
        catalogue=DATA.whole_catalogue,
    output:
        parts=SPLIT_FILES,
    log:
        "<results>/logs/split/{dataset}.log",
    wildcard_constraints:
        dataset="qm9",
    conda:
        COMPUTE_ENV
    resources:
        **request("split"),
    params:
        call=function("datasets.splits.split_qm9"),
    script:
        JOB


rule split_qmugs:
    """The published test conformers, and the smallest size bin for training and validation."""
    input:
        catalogue="<results>/molecules/qmugs/all.xyz.gz",
        test_ids=EMBEDDED / "qmugs_test.txt",
    output:
        parts=expand(CATALOGUE, dataset="qmugs", split=SPLITS),
    log:
        "<results>/logs/split/qmugs.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("split"),
    params:
        call=function("datasets.qmugs_splits.split_qmugs"),
        sizes=lambda w: SETTINGS["datasets"]["qmugs"]["training_sizes"],
    script:
        JOB


rule split_own:
    """A user's own molecule files, checked and split at random."""
    output:
        parts=SPLIT_FILES,
        refused="<results>/molecules/{dataset}/refused.csv",
    log:
        "<results>/logs/split/{dataset}.log",
    wildcard_constraints:
        dataset=one_of(LAYOUT.with_source("files")),
    conda:
        GEOMETRY_ENV
    resources:
        **request("measurement"),
    params:
        call=function("datasets.own_set.split_own"),
        unit=lambda w: DATA.of(w).get("unit", "angstrom"),
        sizes=DATA.own_sizes,
        files=DATA.own_files,
        state=DATA.own_files_state,
    script:
        JOB


rule druglike_geometries:
    """RDKit embedding, then GFN2-xTB, as QMugs made its geometries."""
    input:
        smiles=EMBEDDED / "druglike/train.smi",
    output:
        catalogue=f"{GEOMETRIES}.xyz.gz",
        refused=f"{GEOMETRIES}.refused.csv",
    log:
        "<results>/logs/druglike_geometries/{start}-{stop}.log",
    benchmark:
        "<results>/benchmarks/druglike_geometries/{start}-{stop}.tsv"
    conda:
        GEOMETRY_ENV
    resources:
        **request("druglike_geometries"),
    params:
        call=function("datasets.from_smiles.geometries"),
    script:
        JOB


rule gather_druglike:
    input:
        pieces=DATA.druglike_pieces,
    output:
        catalogue="<results>/molecules/druglike/{split}.xyz.gz",
    log:
        "<results>/logs/gather_druglike/{split}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request(),
    params:
        call=function("datasets.splits.gather"),
    script:
        JOB


use rule gather_druglike as gather_ethanol with:
    input:
        pieces=[EMBEDDED / "ethanol/{split}.xyz.xz"],
    output:
        catalogue=CATALOGUE,
    log:
        "<results>/logs/gather/{dataset}/{split}.log",
    wildcard_constraints:
        dataset=one_of({"ethanol"} & {*LAYOUT.with_source("embedded")}),


checkpoint count_molecules:
    input:
        catalogue=CATALOGUE,
    output:
        number="<results>/molecules/{dataset}/{split}.count",
    log:
        "<results>/logs/count_molecules/{dataset}/{split}.log",
    conda:
        COMPUTE_ENV
    resources:
        **request("split"),
    params:
        call=function("datasets.splits.count_molecules"),
    script:
        JOB
