"""What each of the networks learns: one record for each value of `generate.problems`.

Code is named as "module:name" within this package, and imported only when it is used. So reading a
config needs neither torch nor the Interpolator.
"""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

DENSE_NODES = 4000  # the most on which c is labelled
ERROR_FLOOR = 1e-9  # in spreads; below it, differences are rounding luck
SHAPE_LABELS = ("noise", "spacing", "c", "error", "curve")
BAND_LABELS = ("surface_error", "reading_error", "surface_std", "noise_std", "usual")


@dataclass(frozen=True)
class LearnedTask:
    preset: str  # that makes the shipped network
    weights: str  # its file in models/weights
    features: tuple[str, ...]  # their stored name in each generation; the last holds from then on
    problems: str  # draws a node set and its functions
    labeller: str = "data_gen.labelling:label"  # from those to rows
    loss: str = "training.objective:Objective"
    labels: tuple[str, ...] = SHAPE_LABELS
    knots: str | None = None  # of the stored error curves, if not the generation's own
    quantity: str = "log(c / h)"  # that is predicted
    error_floor: float = ERROR_FLOOR
    built_on: str | None = None  # the shipped network that its features come from
    generations: tuple[int, int] = (1, 3)  # the first in which it exists; the last that changed it
    most_inputs: int = 8
    most_nodes: int = DENSE_NODES
    has_one_output: bool = True  # if not, only a dense network can learn it

    def features_in(self, generation: int) -> str:
        return self.features[min(generation, len(self.features)) - 1]


TASKS = {
    "general": LearnedTask(
        preset="full",
        weights="default",
        features=("fourier-1", "fourier-2", "fourier-3"),
        problems="data_gen.problems:general_problems",
    ),
    "paper": LearnedTask(
        preset="paper",
        weights="paper",
        features=("frequencies-1",),
        problems="data_gen.problems:paper_problems",
        quantity="log c",
        generations=(1, 1),
    ),
    "patch": LearnedTask(
        preset="patch",
        weights="patch",
        features=("patch-1",),
        problems="data_gen.problems:patch_problems",
        error_floor=1e-12,  # a patch spans little of its function, and has a tail
        generations=(1, 1),
    ),
    "refine": LearnedTask(
        preset="refine",
        weights="refine",
        features=("evidence-1", "evidence-2"),
        problems="data_gen.problems:refinement_problems",
        quantity="step in log c",
        built_on="default",
    ),
    "smoothing": LearnedTask(
        preset="smoothing",
        weights="smoothing",
        features=("smoothing-1",),
        problems="data_gen.problems:tilted_problems",
        labeller="data_gen.labelling:label_smoothings",
        loss="training.smoothing:SmoothingObjective",
        knots="models.smoothing_grid:SMOOTHING_SHAPES",
        generations=(2, 3),
        has_one_output=False,
    ),
    "lengths": LearnedTask(
        preset="lengths",
        weights="lengths",
        features=("lengths-1",),
        problems="data_gen.unlike_inputs:unlike_problems",
        labeller="data_gen.length_labels:label_lengths",
        loss="training.lengths:LengthObjective",
        knots="data_gen.length_labels:LENGTH_KNOTS",
        quantity="log of a length over the formula's",
        error_floor=1e-5,
        generations=(2, 3),
    ),
    "bands": LearnedTask(
        preset="bands",
        weights="bands",
        features=("bands-2",),
        problems="data_gen.band_problems:draw_band_problem",
        labeller="pipeline.band_labels:label_bands",
        loss="training.bands:BandObjective",
        labels=BAND_LABELS,
        knots="models.band_outputs:BAND_KNOTS",
        quantity="log10 error",
        generations=(2, 3),
        most_nodes=100_000,
        has_one_output=False,
    ),
    "stencils": LearnedTask(
        preset="stencils",
        weights="stencils",
        features=("stencil-1",),
        problems="data_gen.stencil_labels:draw_stencils",
        labeller="data_gen.stencil_labels:label_stencils",
        loss="training.stencils:StencilObjective",
        generations=(2, 3),
        most_inputs=3,
        most_nodes=100_000,
        has_one_output=False,
    ),
}


def named(reference: str) -> Any:
    """The function, class or array that a record names."""
    return resolve_name(f"mqshape.{reference}")
