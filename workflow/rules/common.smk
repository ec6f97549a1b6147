# Where files lie, and how jobs find the package.

import json
import os
import platform
import re
import shlex

from snakemake.settings.types import DeploymentMethod

OUT = f"results/{SETTINGS['preset']}"
METHODS = SETTINGS["methods"]
DATA_SETS = SETTINGS["datasets"]
SPLITS = ("train", "validation", "test")
ARCHIVES = {"qm9": "dsgdb9nsd.xyz.tar.bz2", "qmugs": "structures.tar.gz"}
LABELS = OUT + "/labels/{dataset}/{split}/{start}-{stop}.h5"
RECEIPTS = OUT + "/shipped/{dataset}/{split}/{start}-{stop}.done"
SAMPLES = OUT + "/samples/{coordinates}/{dataset}/{split}/{start}-{stop}.safetensors"
DENSITIES = OUT + "/densities/{method}/{dataset}/{split}/{start}-{stop}.h5"

ON_GPU = SETTINGS["device"] != "cpu"
COMPUTE_ENV = str(ROOT / "envs/compute.yaml")
REPORT_ENV = str(ROOT / "envs/report.yaml")
TORCH_ENV = str(ROOT / "envs/cuda.yaml") if ON_GPU else COMPUTE_ENV

# A pin names its channel, but conda still wants one configured.
os.environ["CONDA_CHANNELS"] = "conda-forge"
# Jobs import the checkout itself, so an edit needs no new environment. Packages in the user's
# home folder would hide the pinned ones.
SOURCE = shlex.quote(str(ROOT / "src")).replace("{", "{{").replace("}", "}}")
shell.prefix(f"set -euo pipefail; export PYTHONPATH={SOURCE}; ")
USES_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
if USES_CONDA:
    os.environ["PYTHONNOUSERSITE"] = "1"


wildcard_constraints:
    dataset="|".join(ARCHIVES),
    split="|".join(SPLITS),
    method="|".join(map(re.escape, METHODS)),
    coordinates="natrep|no-natrep",
    environment="compute|report",
    start=r"\d+",
    stop=r"\d+",


def places(split, datasets=DATA_SETS):
    """Each shard's wildcards. A shard is named by its range, so a larger set reuses a smaller."""
    size = SETTINGS["labels"]["shard_size"]
    for dataset in datasets:
        count = DATA_SETS[dataset][split]
        for start in range(0, count, size):
            span = {"start": f"{start:06d}", "stop": f"{min(start + size, count):06d}"}
            yield {"dataset": dataset, "split": split, **span}


def shards(pattern, split, datasets=DATA_SETS, **wildcards):
    return [pattern.format(**place, **wildcards) for place in places(split, datasets)]


def shards_of(pattern):
    """The shards of the job's own data set and split."""
    return lambda w: shards(pattern, w.split, [w.dataset], method=w.get("method"))


def samples(split):
    return lambda w: shards(
        SAMPLES, split, coordinates=METHODS[w.method]["coordinates"]
    )


def each(flag, key):
    """Repeat a flag before each file of a named input."""
    return lambda wildcards, input: [
        word for path in input[key] for word in (flag, path)
    ]


def downloads():
    """Official archives serve every preset; a stand-in stays with its own."""
    official = SETTINGS["downloads"] == "official"
    return "resources/downloads" if official else f"{OUT}/downloads"


def stand_in(wildcards):
    if SETTINGS["downloads"] == "official":
        return []
    return [f"{OUT}/stand_in/{wildcards.dataset}/{wildcards.archive}"]


def qm9_catalogue():
    if DATA_SETS["qm9"]["source"] == "embedded":
        return ROOT / "resources/molecules/qm9.xyz.xz"
    return f"{OUT}/molecules/qm9/all.xyz.gz"


def method_json(wildcards):
    """All that decides a model. A new title trains nothing."""
    method = METHODS[wildcards.method]
    return json.dumps({key: method[key] for key in ("coordinates", *PARTS)})


def user_modules(wildcards):
    """The user's own files that a method names, so that an edit there trains it again."""
    names = (METHODS[wildcards.method][part].get("name", "") for part in PARTS)
    modules = {name.partition(":")[0] for name in names if ":" in name}
    paths = (Path(*module.split(".")).with_suffix(".py") for module in sorted(modules))
    return [path for path in paths if path.is_file()]


def run_json(wildcards):
    return json.dumps(
        {
            "preset": SETTINGS["preset"],
            "split": wildcards.split,
            "titles": {
                name: method.get("title", name) for name, method in METHODS.items()
            },
            "paper": PAPER["method_defaults"],
            "batch_size": SETTINGS["optimisation"]["batch_size"],
        }
    )


def splits_behind(split):
    """What a table rests on. The validation table leaves the test split alone."""
    return SPLITS[: SPLITS.index(split) + 1]


def label_outcomes(wildcards):
    splits = splits_behind(wildcards.split)
    return expand(
        OUT + "/labels/{dataset}/{split}.csv", dataset=DATA_SETS, split=splits
    )


def table_files(split):
    return multiext(f"{OUT}/tables/{split}/table1", ".csv", ".md", ".tex")


def environment_checks():
    pinned = (platform.system(), platform.machine()) == ("Linux", "x86_64")
    if not (USES_CONDA and pinned and SETTINGS["require_pins"]):
        return []
    return expand(OUT + "/environments/{name}.txt", name=("compute", "report"))
