# What all rules share: names, wildcards and the environment of a job.

import json
import os
import re
import shlex

from snakemake.settings.types import DeploymentMethod

OUT = f"results/{SETTINGS['preset']}"
METHODS = SETTINGS["methods"]
TABLE_METHODS = [name for name, method in METHODS.items() if method["in_table"]]
WITH_TRIALS = studies.with_trials(SETTINGS)
ALL_METHODS = WITH_TRIALS["methods"]  # those of the studies too
PRETRAINED = [name for name, own in ALL_METHODS.items() if own.get("pretrained")]
TRAINED = [name for name in METHODS if name not in PRETRAINED]
CALIBRATED = [name for name in TRAINED if METHODS[name].get("calibrate")]
DATA_SETS = SETTINGS["datasets"]

ON_GPU = SETTINGS["device"] != "cpu"
COMPUTE_ENV = str(ROOT / "envs/compute.yaml")
REPORT_ENV = str(ROOT / "envs/report.yaml")
TORCH_ENV = str(ROOT / "envs/cuda.yaml") if ON_GPU else COMPUTE_ENV

# A pin names its channel, but conda still wants one configured.
os.environ.update(CONDA_CHANNELS="conda-forge", CONDA_CHANNEL_PRIORITY="strict")
# The pins are for any processor with AVX2, but conda would ask for a match with the exact model.
CPU_INFO = Path(os.sep, "proc", "cpuinfo")
PINNED = CPU_INFO.exists() and "avx2" in CPU_INFO.read_text().split()
if PINNED:
    os.environ.update(CONDA_OVERRIDE_ARCHSPEC="x86_64_v3")
# Jobs import the checkout itself, so an edit needs no new environment. Packages in the user's
# home folder would hide the pinned ones. With the trap, the shell outlives SIGTERM until its
# command has saved its work: Slurm kills what is left of a job as soon as that ends.
SOURCE = shlex.quote(str(ROOT / "src")).replace("{", "{{").replace("}", "}}")
shell.prefix(f"set -euo pipefail; trap 'exit 143' TERM; export PYTHONPATH={SOURCE}; ")
USES_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
if USES_CONDA:
    os.environ.update(PYTHONNOUSERSITE="1")


pathvars:
    results=OUT,


def one_of(names):
    """A wildcard constraint, which matches nothing if there is no name."""
    return "|".join(map(re.escape, sorted(names))) or "(?!)"


def with_source(*sources):
    return [name for name, dataset in DATA_SETS.items() if dataset["source"] in sources]


wildcard_constraints:
    dataset=one_of({"qm9", "qmugs", "druglike", *DATA_SETS}),
    split=one_of(SPLITS),
    method=one_of(ALL_METHODS),
    track=one_of(SETTINGS["tracks"]),
    coordinates="natrep|no-natrep|raw",
    kind="perturbed|ordinary",
    environment="compute|report|cuda",
    start=r"\d+",
    stop=r"\d+",


def each(flag, key):
    """Repeat a flag before each file of a named input."""
    return lambda wildcards, input: [
        word for path in input[key] for word in (flag, path)
    ]


def environment_checks():
    if not (USES_CONDA and PINNED and SETTINGS["require_pins"]):
        return []
    names = ["compute", "report"] + ["cuda"] * ON_GPU
    return expand("<results>/environments/{name}.txt", name=names)


def settings_json(wildcards):
    return json.dumps(SETTINGS)
