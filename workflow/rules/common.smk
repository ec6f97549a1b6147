# What all rules share: the plan of this run, wildcards, and the environment of a job.

import os
import re
import shlex
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.settings.types import DeploymentMethod

ROOT = Path(workflow.snakefile).resolve().parents[2]
sys.path.insert(0, str(ROOT / "src"))

from sofdft.benchmark.config.merging import SPLITS, is_trained
from sofdft.benchmark.config.settings import read_preset, resolve
from sofdft.benchmark.config.trials import STUDIES as STUDY_NAMES
from sofdft.benchmark.plan import recovery, sizes
from sofdft.benchmark.plan.chemistry import KINDS, SHEETS, Chemistry
from sofdft.benchmark.plan.code import with_digest
from sofdft.benchmark.plan.data import ARCHIVES, DRAWN, EMBEDDED, GEOMETRIES, STARTS, Data
from sofdft.benchmark.plan.estimate import PLAN_ONLY
from sofdft.benchmark.plan.figures import Figures
from sofdft.benchmark.plan.layout import CATALOGUE, DENSITIES, LABELS, RECEIPTS, RUNS, SHARD
from sofdft.benchmark.plan.layout import PREDICTIONS, RUN_SAMPLES, SAMPLES, SMOOTHED_SAMPLES
from sofdft.benchmark.plan.layout import TIMED, Layout
from sofdft.benchmark.plan.methods import GUESS, MODEL, RECORD, Methods, recipe
from sofdft.benchmark.plan.pilot import VERDICT, Pilot
from sofdft.benchmark.plan.predictors import DOWNLOADED_RUN, PUBLISHED, RUN_FILES
from sofdft.benchmark.plan.predictors import Predictors, environment
from sofdft.benchmark.plan.resources import JobResources
from sofdft.benchmark.plan.studies import Studies, study_files
from sofdft.benchmark.plan.tables import BESIDE, DIAGNOSTICS, Tables, table_files
from sofdft.errors import InputError


configfile: ROOT / "config/config.yaml"


try:
    SETTINGS = resolve(config, f"--config or {', '.join(map(str, workflow.configfiles))}")
except InputError as error:
    raise WorkflowError(str(error)) from None
RESULTS = Path("results", SETTINGS["preset"])
PLANNING = PLAN_ONLY in os.environ


pathvars:
    results=str(RESULTS),


def counted(dataset, split):
    """The size of `all` is known only once the molecules have been counted."""
    if PLANNING:
        return sizes.expected_count(SETTINGS, dataset, split)
    published = dataset in LAYOUT.with_source("structures25")
    counting = checkpoints.count_published if published else checkpoints.count_molecules
    return int(Path(counting.get(dataset=dataset, split=split).output[0]).read_text())


def users(files):
    """Inputs that the user supplies. An estimate does not wait for them."""
    return [] if PLANNING else files


def submits():
    return workflow.is_main_process and workflow.non_local_exec


def cores_alone(wildcards):
    """On a cluster an allocation is a job's own, and its node must ask for what was submitted."""
    return ALL_CORES if workflow.is_main_process and not submits() else 1


def timing_cores(wildcards):
    return cores_alone(wildcards) if SETTINGS["optimisation"]["exclusive"] else 1


def awaiting_pilot():
    """Raise Snakemake's signal to wait, until the pilot has passed."""
    if PILOT.models and not PLANNING:
        checkpoints.check_pilot.get()


def after_pilot(files):
    """A target's inputs. While they are unknown, nothing but the pilot runs."""
    return lambda wildcards: awaiting_pilot() or files + [VERDICT] * bool(PILOT.models)


LAYOUT = Layout(SETTINGS, counted)
REUSED = RESULTS / "models" if SETTINGS["reuse_models"] and not PLANNING else None
DATA, METHODS = Data(LAYOUT), Methods(LAYOUT, REUSED)
TABLES, FIGURES, STUDIES = Tables(METHODS), Figures(METHODS), Studies(METHODS)
CHEMISTRY, PILOT, PREDICTORS = Chemistry(METHODS), Pilot(METHODS), Predictors(LAYOUT)
GROUP_SIZE = max(workflow.group_settings.group_components.values(), default=1)
request = JobResources(LAYOUT, GROUP_SIZE, submits, awaiting_pilot)
ALL_CORES = workflow.resource_settings.cores or 1

ON_GPU = SETTINGS["device"] != "cpu"
COMPUTE_ENV = str(ROOT / "envs/compute.yaml")
DYNAMICS_ENV = str(ROOT / "envs/dynamics.yaml")
GEOMETRY_ENV = str(ROOT / "envs/geometry.yaml")
REPORT_ENV = str(ROOT / "envs/report.yaml")
TORCH_ENV = str(ROOT / "envs/cuda.yaml") if ON_GPU else COMPUTE_ENV
CHECKED_ENVIRONMENTS = []

# A pin names its channel, but conda still wants one configured.
os.environ.update(CONDA_CHANNELS="conda-forge", CONDA_CHANNEL_PRIORITY="strict")
if DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method:
    os.environ.update(PYTHONNOUSERSITE="1")  # or the user's packages hide the pinned ones
    # The pins are for any processor with AVX2, but conda would ask for the exact model.
    CPU_INFO = Path(os.sep, "proc", "cpuinfo")
    if CPU_INFO.exists() and "avx2" in CPU_INFO.read_text().split():
        os.environ.update(CONDA_OVERRIDE_ARCHSPEC="x86_64_v3")
        if SETTINGS["require_pins"]:
            CHECKED_ENVIRONMENTS = ["compute", "report"] + ["cuda"] * ON_GPU
# Jobs import the checkout itself, so an edit needs no new environment. With the trap, the shell
# outlives SIGTERM until its job has saved its work: Slurm kills what is left as soon as that ends.
SOURCE = shlex.quote(str(ROOT / "src")).replace("{", "{{").replace("}", "}}")
shell.prefix(f"set -euo pipefail; trap 'exit 143' TERM; export PYTHONPATH={SOURCE}; ")
JOB = "../scripts/job.py"


def function(name):
    """What a rule calls. The value changes with its code, and the rule then runs again."""
    return lambda wildcards: with_digest(f"sofdft.benchmark.{name}")


TABLE, PICTURE = (".csv", ".md", ".tex", ".html"), (".pdf", ".png")


def shown(stem, suffixes, category, caption=None, **labels):
    """The files of a table or figure. The last is in the report."""
    *others, last = (f"<results>/{stem}{suffix}" for suffix in suffixes)
    caption = f"../report/{caption or Path(stem).name}.rst"
    last = report(last, caption=caption, category=category, labels=labels)
    return [*others, last] if others else last


def data_table(name, title, suffixes=(".csv",)):
    return shown(f"tables/{{split}}/{name}", suffixes, "Data", table=title, split="{split}")


def pictures(name, title, category="Paper"):
    return shown(f"figures/{name}", PICTURE, category, item=title)


def study_output(folder, suffixes, item):
    stem = f"{folder}/studies/{{study}}"
    return shown(stem, suffixes, "Studies", "study", study="{study}", item=item)


def one_of(names):
    """A wildcard constraint, which matches nothing if there is no name."""
    return "|".join(map(re.escape, sorted(names))) or "(?!)"


wildcard_constraints:
    dataset=one_of({"qm9", "qmugs", "druglike", *SETTINGS["datasets"]}),
    split=one_of(SPLITS),
    method=one_of(LAYOUT.methods),
    track=one_of(SETTINGS["tracks"]),
    study=one_of(STUDY_NAMES),
    table=one_of(DIAGNOSTICS),
    coordinates=one_of(LAYOUT.coordinates),
    smoothing=r"[\d.e-]+",
    kind="perturbed|ordinary",
    environment="compute|report|cuda",
    start=r"\d+",
    stop=r"\d+",


if workflow.is_main_process and not PLANNING:
    NOTE = recovery.begin(RESULTS)


onstart:
    recovery.start(RESULTS, NOTE, submits())


onsuccess:
    recovery.end(RESULTS, failed=False)


onerror:
    recovery.end(RESULTS, failed=True)
