"""Every key of the settings. The schema and the manual in ``config/`` are generated from these."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from sofdft.benchmark.config import parts
from sofdft.benchmark.config.keys import (
    Count,
    Name,
    Natural,
    NonNegative,
    OwnPart,
    PartName,
    Positive,
    Section,
    Share,
    Size,
    key,
)
from sofdft.benchmark.config.merging import SPLITS

Range = Annotated[list[Count], Field(min_length=2, max_length=2)]
Counts = Annotated[list[Count], Field(min_length=1)]
Parts = Annotated[list[PartName], Field(min_length=1)]
Limits = dict[PartName, Natural]
SlurmName = Annotated[str, Field(min_length=1)] | int | None

_GROUPS = (
    *("neutral", "elements", "ions", "zwitterions", "contacts", "forcefield", "response"),
    *("fragments", "strained", "kinds", "transfers", "salts", "dimers"),
)
_QM9, _QMUGS, _DRUGLIKE = (107_108, 13_388, 13_389), (None, None, 850), (600, 10, 30)
# Each data set's sources, with the most molecules of each split. Any other name has only files.
_SOURCES: dict[str, dict[str, tuple[int | None, ...]]] = {
    "qm9": {"embedded": (16_000, 400, 600), "download": _QM9, "structures25": _QM9},
    "qmugs": {"download": _QMUGS, "structures25": _QMUGS},
    "druglike": {"embedded": _DRUGLIKE, "generate": _DRUGLIKE},
    "ethanol": {"embedded": (1000, 30, 100), "files": ()},
    **{group: {"recipes": (), "files": ()} for group in _GROUPS},
}
_UNCOUNTED = {"files": ("validation", "test"), "recipes": SPLITS}  # so that they cannot be "all"


class Reference(Section):
    """What the `reference` solver does differently on a data set."""

    grid_level: int = key("PySCF's", ge=0, le=9)
    tolerance: Positive = key("On the energy, in hartree")


class Dataset(Section):
    """Molecules in three splits. A *part* is one split of one data set, as in `qm9/train`."""

    source: str = key("Where they come from")
    train: Size = key("Training molecules, or `all`")
    validation: Size = key("Validation molecules")
    test: Size = key("Test molecules")
    test_shard_size: Count = key("Test molecules per job, if not `labels.shard_size`")
    heavy_atoms: Range = key("The least and most, for sizing jobs")
    training_bits: int = key("Binary places that `ship_labels` keeps in training", ge=10, le=24)
    forces: bool = key("Computed labels get forces")
    responses: bool = key("They are also computed in seeded fields and charges")
    explorer: Name = key("For `recipes`, the method that finds a new group by active learning")
    files: list[str] = key("Your own molecule files, or folders of them", min_length=1)
    unit: Literal["angstrom", "bohr", "nm"] = key("Of those files")
    folder: str = key("For `structures25`, the folder with `split.yaml`")
    test_folder: str = key("Another such folder for the test split")
    training_sizes: Range = key("For QMugs, the heavy atoms in training and validation")
    reference: Reference = key("")

    def complaint(self, name: str) -> str | None:
        """Say what does not suit a data set of this name."""
        sources = _SOURCES.get(name, {"files": ()})
        if self.explorer:
            if name in _SOURCES or self.source != "recipes":
                return f"{name}.explorer is for a group of a new name, with source: recipes"
            sources = {"recipes": ()}
        special = {"files": ["files"], "structures25": ["folder"]}.get(self.source, [])
        if self.source not in sources:
            return f"{name}.source must be {' or '.join(sources)}, not {self.source!r}"
        if missing := [one for one in (*SPLITS, *special) if getattr(self, one) is None]:
            return f"{name}.{missing[0]} is required"
        for split, most in zip(SPLITS, sources[self.source] or [None] * 3, strict=True):
            if (size := getattr(self, split)) == "all":
                if split in _UNCOUNTED.get(self.source, ()):
                    return f"{name}.{split} must be a number"
            elif most and size > most:
                return f"{name}.{split} is {size}, but there are only {most}"
        return None


class Track(Section):
    """What methods learn from and are scored on. They never learn from such a test split."""

    train: Parts = key("The parts that are trained on")
    validation: Parts = key("Those that the training curve follows")
    guess: Parts = key("Those averaged into dSAD")
    score: list[Name] = key("The data sets on which its methods get a row", min_length=1)
    molecules: Limits = key("The most that its guess and any of its methods take of a part")


class Labels(Section):
    """Kohn-Sham references."""

    solver: Literal["fast", "reference"] = key("`reference` is unmodified PySCF")
    shard_size: Count = key("Molecules per job")
    memory_mb: int = key("Per labelling job", ge=500)
    precomputed: str | None = key("A folder that spares `fast` its work; null computes all")
    spot_checks: Count = key("Precomputed labels that are computed again")
    floor_molecules: Count = key("Per part, those whose fit is scored")
    shared_scf: list[PartName] = key("Parts whose labels and both kinds of run come from one job")
    perturbation_seed: Natural = key("Seeds the perturbed SCF runs")


class Trainer(Section):
    """How training runs. A change here trains no finished model again."""

    devices: Count = key("GPUs of one node, or CPU processes, per model")
    cache: Literal["device", "host", "disk"] = key("Where the cache lives; `disk` is `$TMPDIR`")
    checkpoint_minutes: NonNegative = key("Between two checkpoints")


class Cluster(Section):
    """For the Slurm profile."""

    partition: SlurmName = key("Null takes the cluster's default")
    gpu_partition: SlurmName = key("For jobs with a GPU, if another")
    account: SlurmName = key("Null leaves it to Slurm")
    max_hours: float = key("The longest job that the queue allows", ge=1)
    unit_costs: str = key("The measurements that size jobs")


class Optimisation(Section):
    """These change times, not densities."""

    batch_size: Count = key("Molecules optimised together")
    exclusive: bool = key("No other job runs beside a timed one")
    timed: Size = key("`all`, or how many of a part are timed, in a job of their own")


class Contraction(Section):
    """Figure 3, and the β of Figure 2."""

    molecules: Count = key("The first so many of `qm9/train`")
    step_size: Positive = key("The step λ along the true gradient")
    beta: Share = key("The line that samples are counted below")


class Drawn(Section):
    """Figure 5."""

    method: str = key("If it is off, the table's last")
    formula: str = key("In Hill order. Without such a molecule, one of typical weight is drawn.")
    isovalue: Positive = key("Electrons per bohr³")
    spacing: Positive = key("Of the grid, in bohr")


class Slice(Section):
    """Figure 6."""

    method: str = key("If it is off, so is the figure")
    radius: Positive = key("Half the side of the square")
    points: int = key("Along each side", ge=3)


class Figures(Section):
    contraction: Contraction = key("")
    density: Drawn = key("")
    slice: Slice = key("")


class Method(Section):
    """One row of the table. Null switches a preset's off."""

    title: str = key("Its name in tables", min_length=1)
    like: str = key("Another method, whose settings it starts from, but for its row's")
    published_row: str | None = key("Its row in `resources/published.yaml`")
    track: str = key("A key of `tracks`")
    molecules: Limits = key("The most that it takes of a part, as in `{qm9/train: 8}`")
    coordinates: str | OwnPart = key(
        "`natrep`, `no-natrep`, `local`, `raw`, or a class of your own"
    )
    functional: parts.Functional = key("See below, as for the next three")
    loss: parts.Loss = key("")
    sampler: parts.Sampler = key("")
    procedure: parts.Procedure = key("")
    terms: list[OwnPart] = key("Energy terms of your own, beside the functional")
    training: parts.Training = key("")
    seed: Natural = key("In place of the run's")
    seeds: Count | list[Natural] = key(
        "So many seeds from that one on, or these. They share a row."
    )
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = key(
        "Values of settings, as in `{loss.beta: [0.5, 0.9]}`. Each combination gets a row."
    )
    calibrate: bool = key("Fit an error estimate after training")
    in_table: bool = key("Whether it is scored and gets a row")
    smoke: bool = key("Marks its row as too small a run to judge the method by")
    pretrained: str | None = key("A bundled model's name or a model file, in place of training")
    predictions: str | None = key("Another program's results, `.h5` or `.jsonl`, likewise")
    predictor: parts.Predictor | None = key("A program that the workflow runs, likewise")

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if isinstance(self.coordinates, str) and self.coordinates not in parts.COORDINATES:
            raise ValueError(
                f"coordinates {self.coordinates!r} are none of {', '.join(parts.COORDINATES)}, "
                "nor {name: module:Class}"
            )
        if empty := [k for k, n in (self.molecules or {}).items() if not n and "/val" not in k]:
            raise ValueError(f"molecules.{empty[0]} must be at least 1")
        if sum(map(bool, (self.pretrained, self.predictions, self.predictor))) > 1:
            raise ValueError("choose one of pretrained, predictions and predictor")
        return self


class Pilot(Section):
    """A small run of each method on QM9, which must pass first. Null runs none."""

    track: str = Field(description="A key of `tracks`, whose `molecules` make the run small")
    curves: str | None = Field(description="A study's `learning.csv`, for the errors to expect")
    tolerance: float = Field(description="The most times that a method may err so", ge=1)


Sampled = Literal[
    "torsions", "conformers", "contacts", "isomers", "affinities", "polarisabilities", "heavy_atoms"
]


class Chemistry(Section):
    """For the targets `chemistry`, `hydration`, `counterpoise` and `study_screening`."""

    model: str = key("The method whose energies are taken")
    energies: str = key("The folder of the frames and their differences")
    polarisabilities: str = key("The folder of the frames and their reference values")
    hydration: str = key("The folder of `freesolv.csv` and `flexisol.csv`")
    peers: list[Literal["xtb", "aimnet2"]] = key("Run beside it")
    sample: dict[Sampled, Natural] = key(
        "How many of each kind are computed with Kohn-Sham too, and their greatest size"
    )
    dimers: int = key("How many the counterpoise term is fitted on", ge=2)
    chains: int = key("And how many flexible molecules", ge=2, le=48)
    screening: list[str] = key("The methods that the study compares", min_length=1)


class Variant(Section):
    """It takes a method's keys too, and is laid over its base."""

    model_config = ConfigDict(extra="allow")
    title: str = Field(description="Its name in tables")
    base: str = key("A key of `bases`")
    like: str = key("Or a method. Where the two are equal, they share one model.")
    seeds: Count = key("In place of the study's")
    training_sizes: Counts = key("Likewise")


class _Study(Section):
    variants: list[str] = key("Keys of `studies.variants`", min_length=1)


class Comparison(_Study):
    """A study that trains each variant on each size."""

    seeds: Count = key("In place of `studies.seeds`")
    training_sizes: Counts = key("In place of the limit on `qm9/train`")


class Guarantee(_Study):
    molecules: Count = key("The first so many of `qm9/test`")
    noise: Positive = key("The L2 error of the noisy start")
    displacement: Positive = key("Of each coordinate, in ångström")


class Scaling(_Study):
    atoms: list[Annotated[int, Field(ge=3)]] = key("The droplets' sizes", min_length=2)
    steps: Count = key("Of density optimisation")
    most_seconds: Positive = key("No size is begun that would take more")
    most_memory_mb: Count = key("Nor one that would need more")


class Studies(Section):
    seeds: Count = key("Runs of each variant")
    molecules: Limits = key("The most that every variant takes of a part")
    bases: dict[str, dict[str, Any]] = key("Small methods, which take nothing of the defaults")
    variants: dict[Name, Variant] = key("")
    direct: Comparison = key("")
    training: Comparison = key("")
    energy: Comparison = key("")
    momentum: Comparison = key("")
    learning: Comparison = key("")
    guarantee: Guarantee = key("")
    scaling: Scaling = key("")


class Run(Section):
    """The settings of a run."""

    preset: str = key("A file of `presets/`. It also names the folder `results/PRESET`.")
    seed: Natural = key("Of weights, batches, samplers and the spot check, but not of the splits")
    device: str = key("`cpu`, `cuda` or `cuda:N`", pattern="^(cpu|cuda(:[0-9]+)?)$")
    downloads: Literal["official", "stand-in"] = key("The hosts, or a server on this machine")
    require_pins: bool = key("Stop if a conda environment differs from its pin")
    reuse_models: bool = key("Keep a finished model of the same settings, whatever else changed")
    datasets: dict[Name, Dataset | None] = key("")
    tracks: dict[Name, Track] = key("")
    labels: Labels = key("")
    trainer: Trainer = key("")
    cluster: Cluster = key("")
    optimisation: Optimisation = key("")
    figures: Figures = key("")
    method_defaults: Method = key("What each method starts from")
    methods: dict[Name, Method | None] = key("")
    pilot: Pilot | None = key("")
    chemistry: Chemistry = key("")
    studies: Studies = key("")

    @field_validator("datasets")
    @classmethod
    def _available(cls, datasets: dict[str, Dataset]) -> dict[str, Dataset]:
        if complaints := [text for name, one in datasets.items() if (text := one.complaint(name))]:
            raise ValueError("; ".join(complaints))
        return datasets
