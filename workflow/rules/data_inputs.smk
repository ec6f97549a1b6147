# Where the molecules of each data set come from, and how they are labelled.

import hashlib

ARCHIVES = {"qm9": "dsgdb9nsd.xyz.tar.bz2", "qmugs": "structures.tar.gz"}
# Official archives serve every preset; a stand-in stays with its own.
OFFICIAL = SETTINGS["downloads"] == "official"
DOWNLOADS = "resources/downloads" if OFFICIAL else f"{OUT}/downloads"
DRUGLIKE = ROOT / "resources/molecules/druglike"


def stand_in(wildcards):
    if OFFICIAL:
        return []
    return [f"<results>/stand_in/{wildcards.dataset}/{wildcards.archive}"]


def whole_catalogue(wildcards):
    if DATA_SETS[wildcards.dataset]["source"] == "embedded":
        return ROOT / f"resources/molecules/{wildcards.dataset}.xyz.xz"
    return f"<results>/molecules/{wildcards.dataset}/all.xyz.gz"


def druglike_pieces(wildcards):
    settings = DATA_SETS["druglike"]
    if wildcards.split != "train" or settings["source"] == "embedded":
        return [DRUGLIKE / f"{wildcards.split}.xyz.xz"]
    lines = (DRUGLIKE / "train.smi").read_text().splitlines()
    wanted = (
        len(lines) if settings["train"] == "all" else int(1.1 * settings["train"]) + 1
    )
    pattern = "<results>/molecules/druglike/geometries/{start}-{stop}.xyz.gz"
    return [
        pattern.format(**span) for span in LAYOUT.spans(min(wanted, len(lines)))
    ]  # some fail


def own_files(wildcards):
    return [
        str(Path(path).expanduser()) for path in DATA_SETS[wildcards.dataset]["files"]
    ]


def own_files_state(wildcards):
    """Changes with any of the files. As inputs, braces in their names would be wildcards."""
    named = list(map(Path, own_files(wildcards)))
    paths = sorted(own for path in named for own in (path, *path.rglob("*")))
    state = [(p, p.stat().st_size, p.stat().st_mtime) for p in paths if p.is_file()]
    return hashlib.sha256(ascii(state).encode()).hexdigest()


def own_sizes(wildcards):
    sizes = (DATA_SETS[wildcards.dataset][split] for split in SPLITS)
    return [1 if size == "all" else size for size in sizes]


def solver_json(wildcards):
    name = SETTINGS["labels"]["solver"]
    options = (
        DATA_SETS[wildcards.dataset].get("reference", {}) if name == "reference" else {}
    )
    return json.dumps({"name": name, **options})


def run_source(wildcards):
    """Published data sets have no catalogue: their geometries come with their labels."""
    if DATA_SETS[wildcards.dataset]["source"] == "structures25":
        return LABELS.format(**wildcards)
    return f"<results>/molecules/{wildcards.dataset}/{wildcards.split}.xyz.gz"


def published_listing(wildcards):
    settings = DATA_SETS[wildcards.dataset]
    key = (
        "test_folder"
        if wildcards.split == "test" and "test_folder" in settings
        else "folder"
    )
    return Path(settings[key]).expanduser() / "split.yaml"
