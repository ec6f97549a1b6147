"""The options of the built-in parts. Planning loads no PyTorch, so a test holds them to theirs.

Each says what it offers the other parts of its method and what it needs of them, so that no other
code of the benchmark has to know it by name.
"""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from sofdft.benchmark.config.keys import (
    Count,
    Natural,
    NonNegative,
    OwnPart,
    Part,
    Positive,
    Section,
    Share,
    key,
    one_of,
)

Norm = Literal["euclidean", "overlap", "potential"]
_NORMS = {"euclidean": set(), "overlap": {"overlap"}, "potential": {"raw"}}
COORDINATES = {"natrep": set(), "no-natrep": set(), "local": {"overlap"}, "raw": {"overlap", "raw"}}


class Network(Part):
    """``family`` is the network whose measured costs it has, times its ``training_cost``."""

    family: ClassVar[str] = "graphormer"
    training_cost: ClassVar[float] = 1

    def size(self) -> int:
        """Give layers × width × channels, which the weights and the work of a step follow."""
        known = {key: value for key, value in self if isinstance(value, int)}
        return known.get("layers", 4) * known.get("width", 768) ** 2


class OwnNetwork(OwnPart, Network):
    """A class of your own, with its arguments beside its name."""

    model_config = OwnPart.model_config


class _Attention(Network):
    width: Count = key("Channels; a multiple of 3 × heads")
    layers: Count = key("Attention layers")
    heads: Count = key("Attention heads")
    vectors: Natural = key("Triples of channels passed as vectors")
    gaussians: Count = key("Functions that expand a distance")
    cutoff: Positive | None = key("The longest edge, in bohr")
    edge_width: Count | None = key("Channels of the attention bias, if not `width`")
    readouts: Count = key("Energies read at evenly spaced layers")
    parabola: NonNegative = key("The prefactor a of the parabola around dSAD")

    def misfit(self) -> str | None:
        """Say why its sizes do not go together, once all are known."""
        width, vectors = self.width or 768, 85 if self.vectors is None else self.vectors
        if width % ((3 if vectors else 1) * (self.heads or 32)) or width < 3 * vectors:
            return f"width {width} must be a multiple of 3 × heads, and at least 3 × vectors"
        uneven = (self.layers or 4) % (self.readouts or 1)
        return "layers must be a multiple of readouts" if uneven else None


class Graphormer(_Attention):
    """The paper's surrogate."""

    label = "graphormer"
    input_scale: Positive = key("A factor on the density input")


class Supervised(_Attention):
    """The baselines' functional."""

    label, offers, needs = "supervised", {"physical terms", "correction"}, {"SCF rows"}
    grid_terms: list[Literal["xc", "apbe"]] = key("Terms computed on a grid and not learned")
    grid_level: int = key("PySCF's level for that grid", ge=0, le=9)
    guess_head: bool = key("Also learn a correction to the start")

    def offered(self) -> set[str]:
        return self.offers - (set() if self.guess_head else {"correction"})


class _Trunk(Network):
    family, offers, needs = "equivariant", {"descriptors"}, {"raw"}
    width: Count = key("Channels of an edge")
    channels: Count = key("Channels of an atom, for each l and m")
    layers: Count = key("Rounds of messages")
    degree: int = key("The highest l between layers", ge=1, le=4)
    cutoffs: list[Annotated[float, Field(ge=2)]] = key(
        "The reach in bohr of an edge that joins 0, 1 and 2 heavy atoms", min_length=3, max_length=3
    )
    probes: Count = key("Channels in which the density is seen")

    def size(self) -> int:
        return (self.layers or 4) * (self.width or 64) * (self.channels or 32)


class Equivariant(_Trunk):
    """Our local surrogate."""

    label, offers = "equivariant", {"descriptors", "density input"}


class Strong(_Trunk):
    """`equivariant`, with the Kohn-Sham energy as its minimum."""

    label, offers, needs = "strong", {"descriptors", "energy"}, {"raw", "energy loss"}


class Direct(_Trunk):
    """`equivariant`'s twin, which predicts in one pass."""

    label, offers, needs = "direct", {"descriptors", "correction"}, {"raw", "correction loss"}


class Partial(_Trunk):
    """Our surrogate with exact long-range electrostatics."""

    label, offers, training_cost = "partial", {"descriptors", "surroundings"}, 1.5
    probes: Natural = key("Channels that respond; 0 for no response")
    smoothing: Positive | None = key(
        "σ of the kernel erf(r/σ)/r, in bohr; null for no Coulomb term"
    )
    bounded: bool = key("Clip edge messages in norm")
    shared_protons: bool = key("Pass a proton's charge smoothly from one partner to the next")
    wall: bool = key("Add a fixed repulsion at short range to the energy")


class StrongPartial(Partial):
    """`partial`, with energies and forces."""

    label, training_cost = "strong_partial", 3.0
    offers, needs = Partial.offers | {"energy", "forces"}, {"raw", "energy loss", "minimum"}


class _Loss(Part):
    weight: NonNegative = key("Its factor within a `sum`")


class _Distance(_Loss):
    norm: Norm = key("`overlap` needs raw or local coordinates, and `potential` raw ones")

    def needed(self) -> set[str]:
        return self.needs | _NORMS[self.norm or "euclidean"]


class Gdi(_Distance):
    """max(0, ‖x − λg − x\\*‖ − β‖x − x\\*‖), with g the projected gradient."""

    label = "gdi"
    beta: Share = key("The contraction asked of each step")


class LowerBound(_Loss):
    """max(0, Ẽ(x\\*) − Ẽ(x))."""

    label = "lower_bound"


class Cosine(_Loss):
    """max(0, `cosine` − cos(g, x − x\\*))."""

    label = "gradient_to_ground_state"
    cosine: float = key("Enough for a loss of zero", ge=-1, le=1)


class NormRange(_Loss):
    """How far ‖g‖ lies outside a range."""

    label = "gradient_norm_range"
    low: NonNegative = Field(description="The range's lower end")
    high: NonNegative = Field(description="Its upper end")


class EnergyAndGradient(_Loss):
    """The baselines' loss."""

    label, needs = "energy_and_gradient", {"physical terms"}
    energy_weight: NonNegative = key("On the mean error of energies")
    gradient_weight: NonNegative = key("On that of gradient entries")


class GuessCorrection(_Distance):
    """The error of `direct`, or of a baseline's guess head."""

    label, offers, needs = "guess_correction", {"correction loss"}, {"correction"}


class TotalEnergy(_Loss):
    """The error of the minimum's value."""

    label, offers, needs = "total_energy", {"energy loss"}, {"energy"}


class Forces(_Loss):
    """The norm of the forces' error, where a label has any."""

    label, needs = "forces", {"forces"}


class Response(_Loss):
    """The error of the density's shift in labelled surroundings."""

    label, needs = "response", {"surroundings"}
    norms: dict[Norm, NonNegative] = Field(description="The weight of each norm")
    steps: Natural = key("Taken before the one that is judged")


class Sum(_Loss):
    """Losses added up, your own too."""

    label = "sum"
    terms: list["Loss"] = Field(description="Each a loss", min_length=1)


class Static(Part):
    """x\\* + ru afresh, with u a random direction and r normally distributed."""

    label = "static"
    radius_mean: NonNegative = key("The mean of r")
    radius_std: NonNegative = key("Its standard deviation")


class Cache(Static):
    """Where train-time density optimisation stands."""

    label = "cache"
    reset_probability: Share = key("The chance q that an entry is dropped")
    guess_share: Share = key("The share of new entries that start at dSAD")


class MomentumCache(Cache):
    """`cache`, with each entry's velocity. Other samplers know only a procedure's first step."""

    label = "momentum_cache"


class Descended(Part):
    """Where a few steps lead from x\\*."""

    label, offers = "descended", {"minimum"}
    steps: Natural = key("How many")


class ScfRows(Part):
    """The rows of an SCF run."""

    label, offers = "scf_rows", {"SCF rows"}
    run: Literal["perturbed", "ordinary"] = key("Its kind")


class GradientDescent(Part):
    """The paper's procedure."""

    label = "gradient_descent"
    step_size: Positive = key("The factor on the gradient")
    tolerance: Positive = key("Converged below this gradient norm")
    max_steps: Count = key("Stop after these")


class GuardedDescent(GradientDescent):
    """`gradient_descent` that halves a step which overshoots."""

    label = "guarded_descent"


class ConjugateGradients(GradientDescent):
    """For a partial surrogate, whose energy is quadratic. It trains as `guarded_descent`."""

    label = "conjugate_gradients"
    single_precision: bool = key("Whether the network predicts in float32")


class Momentum(GradientDescent):
    """STRUCTURES25's procedure."""

    label = "momentum"
    momentum: Share = key("The share of the velocity that is kept")


class RawDescent(GradientDescent):
    """M-OFDFT's procedure."""

    label, needs = "raw_descent", {"physical terms"}
    start: Literal["minao", "dsad"] = key("What the learned correction is added to")
    pick: Literal["energy", "gradient"] = key("The rule that picks an iterate")


class Xtb(Part):
    """GFN2-xTB, which gives charges, dipoles and forces but no density."""

    label = "xtb"


class Aimnet2(Part):
    """AIMNet2, likewise."""

    label = "aimnet2"


class Mldft(Momentum):
    """A model of `mldft`, the authors' code of STRUCTURES25."""

    label = "mldft"
    run: str = Field(description="The folder of its training, or `trained-on-qm9` or `-qmugs`")


class Training(Section):
    """An optimiser with a cosine decay to zero."""

    optimiser: Literal["adamw", "soap"] = key("Of the weights")
    steps: Count | None = key("Weight updates. If set, they take the place of the epochs.")
    epochs: Positive = key("Of the first decay")
    tuning_epochs: NonNegative = key("Of a second decay after it")
    tuning_rate: Positive = key("The start of that second decay")
    batch_size: Count = key("Molecules per update")
    learning_rate: Positive = key("The start of the first decay")
    betas: list[Share] = key("Adam's two decay rates", min_length=2, max_length=2)
    weight_decay: NonNegative = key("Decoupled from the gradient")
    warmup_steps: Natural = key("Over which the rate rises")
    clip_norm: Positive | None = key("A bound on the weights' gradient")
    mixed_precision: bool = key("Products in bfloat16, if the device and the functional can")
    half_weights: bool = key("Round the trained matrices to float16, which halves the file")
    label_smoothing: NonNegative = key("The ε that draws labels to dSAD")
    repeats: Count = key("Occurrences of a molecule per epoch")
    reports: Count = key("Rows of the training curve")
    validation_steps: Count = key("A bound on the descents for that curve")
    validation_descents: Natural = key("The molecules that a baseline optimises for it")

    @model_validator(mode="after")
    def _betas_decay(self) -> Self:
        if 1 in (self.betas or ()):
            raise ValueError("betas must be below 1")
        return self


BUILT_IN: dict[str, tuple[type[Part], ...]] = {
    "functional": (Graphormer, Supervised, Equivariant, Strong, Direct, Partial, StrongPartial),
    "loss": (Gdi, LowerBound, Cosine, NormRange, EnergyAndGradient, GuessCorrection),
    "sampler": (Cache, MomentumCache, Static, Descended, ScfRows),
    "procedure": (GradientDescent, GuardedDescent, ConjugateGradients, Momentum, RawDescent),
    "predictor": (Xtb, Aimnet2, Mldft),
}
BUILT_IN["loss"] += TotalEnergy, Forces, Response, Sum
Functional: Any = one_of(*BUILT_IN["functional"], OwnNetwork)
Loss: Any = one_of(*BUILT_IN["loss"], OwnPart)
Sampler: Any = one_of(*BUILT_IN["sampler"], OwnPart)
Procedure: Any = one_of(*BUILT_IN["procedure"], OwnPart)
Predictor: Any = one_of(*BUILT_IN["predictor"])


def network(entry: Any) -> Network:
    """Give what is known of a checked entry's functional. A user's is taken for a Graphormer."""
    kind: Any = next((k for k in BUILT_IN["functional"] if k.label == entry["name"]), OwnNetwork)
    return kind.model_construct(**entry)
