"""Every setting, with its default and the values that it may take."""

from dataclasses import dataclass, field
from typing import Any

from mqshape.configs.tasks import DENSE_NODES, TASKS, LearnedTask

MODEL_NAMES = ("pso-bp", "bp", "lstm", "gru", "svr", "mlr")
OPTIMISER_NAMES = (
    "improved-random-walk",
    "random-walk",
    "gradient-descent",
    "newton",
    "genetic",
    "tabu",
)
LAYOUT_NAMES = (
    *("grid", "jittered", "halton", "random", "graded", "clustered", "tracks", "holes", "twins"),
    *("design", "table", "sweeps", "lines", "boreholes", "mesh", "villages", "voids"),
)
# The kernels that a network can learn, in the order of `kernel_shares` and of the features.
LEARNED_KERNELS = ("multiquadric", "inverse_multiquadric", "inverse_quadratic", "gaussian")


def _within(default: Any, least: float, most: float = 1e12) -> Any:
    return field(default=default, metadata={"range": (least, most)})


def _choice(*choices: str) -> Any:
    return field(default=choices[0], metadata={"choices": choices})


def _any_of(*choices: str) -> Any:
    return field(default=(), metadata={"choices": choices})


@dataclass(frozen=True)
class GenerateConfig:
    problems: str = _choice(*TASKS)
    labels: int = _within(100_000, 1)
    seed: int = _within(0, 0, 2**63 - 1)
    functions_per_set: int = _within(96, 1, 1024)
    sets_per_shard: int = _within(100, 1, 10_000)
    dimension_shares: tuple[float, ...] = _within((0.42, 0.36, 0.16, 0.06), 0)
    min_nodes: int = _within(5, 5, DENSE_NODES)
    max_nodes: int = _within(500, 5, 100_000)
    probes: int = _within(256, 16, 10_000)
    noisy_share: float = _within(0.1, 0, 1)
    error: str = _choice("rms", "max")
    optimiser: str = _choice(*OPTIMISER_NAMES)
    iterations: int = _within(20, 1, 10_000)
    trials: int = _within(10, 2, 1000)
    step: float = _within(0.25, 0.001, 10)
    subdivisions: int = _within(2, 1, 200)
    generation: int = _within(2, 1, 3)
    layouts: tuple[str, ...] = _any_of(*LAYOUT_NAMES)
    kernel_shares: tuple[float, ...] = _within((1.0,), 0)
    search: str = _choice("walk", "sweep")
    stencil_goal: str = _choice("accurate", "stable")

    @property
    def task(self) -> LearnedTask:
        return TASKS[self.problems]

    @property
    def widened(self) -> bool:
        """Whether the problems are past the first generation, which `paper` and `patch` lack."""
        return min(self.generation, self.task.generations[1]) > 1

    @property
    def feature_version(self) -> str:
        return self.task.features_in(self.generation)

    @property
    def kernels(self) -> list[str]:
        shares = zip(LEARNED_KERNELS, self.kernel_shares, strict=False)
        return [name for name, share in shares if share]

    def __post_init__(self) -> None:
        if self.min_nodes > self.max_nodes:
            raise ValueError("generate.min_nodes must not exceed generate.max_nodes.")
        if self.max_nodes > self.task.most_nodes:
            raise ValueError(
                f"generate.max_nodes must be a whole number from 5 to {DENSE_NODES}; only bands "
                "and stencils problems take more."
            )
        most = self.task.most_inputs if self.widened else 4
        if not 1 <= len(self.dimension_shares) <= most or not sum(self.dimension_shares):
            raise ValueError(
                f"generate.dimension_shares must list the shares of 1 to {most} inputs, not all "
                "zero."
            )
        if len(self.kernel_shares) > len(LEARNED_KERNELS) or not self.kernels:
            raise ValueError(
                f"generate.kernel_shares must list the shares of {', '.join(LEARNED_KERNELS)}, in "
                "that order, not all zero."
            )
        changed = self.layouts or self.kernels != ["multiquadric"] or self.search != "walk"
        if not self.widened and (changed or self.generation < self.task.generations[0]):
            raise ValueError(
                "generate.layouts, generate.kernel_shares, generate.search, and smoothing, "
                "lengths, bands and stencils problems need generation 2 or 3, and do not go with "
                "paper or patch problems."
            )
        if self.stencil_goal != "accurate" and self.problems != "stencils":
            raise ValueError("generate.stencil_goal goes only with stencils problems; drop it.")
        if self.functions_per_set * self.sets_per_shard > 250_000:
            raise ValueError(
                "A shard holds at most 250,000 rows; lower generate.sets_per_shard or "
                "generate.functions_per_set."
            )


@dataclass(frozen=True)
class TrainConfig:
    model: str = _choice(*MODEL_NAMES)
    seed: int = _within(0, 0, 2**63 - 1)
    max_labels: int = _within(5_000_000, 1)
    hidden: tuple[int, ...] = _within((256, 256, 128), 1, 4096)
    activation: str = _choice("silu", "relu")
    recurrent_width: int = _within(32, 1, 1024)
    loss: str = _choice("regret", "mse")
    optimiser: str = _choice("adamw", "sgd", "muon")
    learning_rate: float = _within(0.003, 1e-9, 10)
    momentum: float = _within(0.9, 0, 0.9999)
    weight_decay: float = _within(0.05, 0, 10)
    batch_size: int = _within(1024, 1, 1_000_000)
    epochs: int = _within(20, 1, 100_000)
    patience: int = _within(8, 1)
    particles: int = _within(64, 2, 1024)
    swarm_iterations: int = _within(100, 1, 100_000)
    swarm_sample: int = _within(512, 1, 1_000_000)
    inertia: float = _within(0.8, 0, 2)
    cognitive: float = _within(1.5, 0, 10)
    social: float = _within(2.0, 0, 10)
    svr_sample: int = _within(10_000, 10, 100_000)
    svr_cost: float = _within(3.0, 1e-6, 1e6)
    svr_margin: float = _within(0.1, 0, 10)
    ridge: float = _within(1e-6, 1e-12, 1e6)

    def __post_init__(self) -> None:
        if not self.hidden:
            raise ValueError("train.hidden must list at least one layer width, such as [80, 30].")


@dataclass(frozen=True)
class CompareConfig:
    epochs: int = _within(0, 0, 100_000)  # 0, and no hidden layers, stand for those of [train]
    hidden: tuple[int, ...] = _within((), 1, 4096)
    seeds: int = _within(3, 1, 100)
    max_labels: int = _within(5_000_000, 1)
    tuning_rows: int = _within(50_000, 100)


@dataclass(frozen=True)
class Config:
    generate: GenerateConfig = field(default_factory=GenerateConfig)
    train: TrainConfig = field(default_factory=TrainConfig)
    compare: CompareConfig = field(default_factory=CompareConfig)
