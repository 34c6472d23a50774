"""What each candidate proposes: the best fit so far, with one thing changed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.predict.choosing import choose_shape
from mqshape.rbf.kernels import MATERN_PRODUCT, kernel_named
from mqshape.solvers.problem import Freedom, Settings
from mqshape.tuning.axes import turned_axes
from mqshape.tuning.conditions import suits_the_network
from mqshape.tuning.degrees import promising_degree
from mqshape.tuning.noise import noise_field
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Block
from mqshape.tuning.trial import Trial
from mqshape.tuning.trials import CONE, Trials

EXPONENTIAL = "wendland-5-0"  # with a long c, all but an exponential covariance
NETWORK_BLOCKS = 3
NOISELESS = 0.9  # a fit with more of its error reducible has missed the noise


class Proposal(NamedTuple):
    """Settings to `start` from. The likelihood moves what is `free`; see `likeliest`."""

    name: str
    start: Settings
    parent: Trial | None = None  # the trial that it varies
    free: Freedom = Freedom()
    afresh: bool = False
    bendable: np.ndarray | bool = False
    blocks: list[Block] | None = None  # for the likelihood; by default the parent's


def cones(trials: Trials) -> Iterator[Proposal]:
    for _, start in trials.starts:
        yield Proposal(CONE, start)


def likeliest(trials: Trials) -> Iterator[Proposal]:
    for name, start in dict(trials.starts).items():
        yield Proposal(name, start, free=trials.task.free, afresh=True, blocks=trials.subsample)


def without_crowds(trials: Trials) -> Iterator[Proposal]:
    for proposal in likeliest(trials):
        yield proposal._replace(blocks=[block.without_crowds for block in trials.subsample])


def isotropic(trials: Trials) -> Iterator[Proposal]:
    start, free = trials.cone.settings, replace(trials.task.free, scale=False)
    yield Proposal("isotropic", start, free=free, afresh=True, blocks=trials.subsample)


def logarithm(trials: Trials) -> Iterator[Proposal]:
    lead = trials.lead
    yield Proposal("logarithm", replace(lead.settings, logarithmic=True), lead, trials.task.free)


def uneven_noise(trials: Trials) -> Iterator[Proposal]:
    """Each round follows the quiet places better, and finds them quieter."""
    data, parent = trials.data, trials.best_smoothed
    field = trials.task.given.noise if data.is_local else noise_field(data.sample[0], parent)
    if field and field is not parent.settings.noise:
        start = replace(parent.settings, noise=field)
        afresh = parent.reducible > NOISELESS
        yield Proposal(parent.name, start, parent, trials.task.free, afresh)


def turned(trials: Trials) -> Iterator[Proposal]:
    """Each round's fit has truer gradients, and so finds truer axes."""
    parent = trials.lead
    if trials.all[-1].name == "turned":
        parent = trials.all[-1]
    elif parent.fair_error > 2 * trials.closest.fair_error:
        parent = trials.closest
    if start := turned_axes(trials.data, parent):
        yield Proposal("turned", start, parent, trials.task.free)


def bent(trials: Trials) -> Iterator[Proposal]:
    parent = trials.upright
    yield Proposal("bent", parent.settings, parent, trials.task.free, bendable=trials.bendable)


def product(trials: Trials) -> Iterator[Proposal]:
    parent = trials.upright
    start = replace(parent.settings, kernel=MATERN_PRODUCT.name)
    yield Proposal("product", start, parent, trials.task.free)


def cubic(trials: Trials) -> Iterator[Proposal]:
    # Outside the data a spline's plane runs on, and the exponential of that would run away.
    yield _with_kernel(trials, "cubic", replace(trials.lead.settings, logarithmic=False))


def even_cubic(trials: Trials) -> Iterator[Proposal]:
    """On the cautious fit's axes, which the values had no say in."""
    proposal = _with_kernel(trials, "cubic", trials.cone.settings)
    yield proposal._replace(name="even cubic")


def exponential(trials: Trials) -> Iterator[Proposal]:
    yield _with_kernel(trials, EXPONENTIAL, trials.lead.settings)


def _with_kernel(trials: Trials, name: str, start: Settings) -> Proposal:
    kernel = kernel_named(name)
    size = 2 * (trials.data.sample[0].warped(start.warp) / start.scale).max()
    start = replace(start, kernel=name, c=size, degree=max(kernel.min_degree, 0))
    free = replace(trials.task.free, c=kernel.has_shape, scale=False)
    return Proposal(name, start, trials.lead, free)


def exact(trials: Trials) -> Iterator[Proposal]:
    """The best fits without their smoothing, against which noise must prove itself."""
    parents = {trial.settings.kernel: trial for trial in (trials.closest, trials.lead)}
    # Where smoothing only steadies the rounding, the network's c gives the exact rival.
    if trials.is_surely_noisy or (suits_the_network(trials) and not trials.lead.is_smoothed):
        del parents[trials.task.given.kernel]
    for name, parent in parents.items():
        if parent.settings.smoothing:
            free = Freedom(c=trials.task.free.c and kernel_named(name).has_shape)
            start = replace(parent.settings, smoothing=0.0, noise=None)
            yield Proposal(parent.name, start, parent, free)


def predicted(trials: Trials) -> Iterator[Proposal]:
    """The network's c for the best axes."""
    task, lead = trials.task, trials.lead
    start = replace(lead.settings, smoothing=task.given.smoothing, noise=None)
    method = "network" if task.kernel.name in LEARNED_KERNELS else "rippa"
    choices = []
    for block in trials.data.sample[:NETWORK_BLOCKS]:
        nodes = block.warped(start.warp) / start.scale
        choices.append(choose_shape(nodes, block.values(start), method, task.kernel).c)
    yield Proposal("predicted", replace(start, c=min(choices)), lead)


def longer_c(trials: Trials) -> Iterator[Proposal]:
    """Near rounding, the ridge that steadies the likelihood stops it at too small a c."""
    lead = trials.lead
    yield Proposal(lead.name, lead.settings.stretched(POLICY.c_step), lead)


def higher_degree(trials: Trials) -> Iterator[Proposal]:
    """A polynomial in the inputs is none in bent ones, so it is looked for in both."""
    for parent in {id(trial): trial for trial in (trials.lead, trials.unbent)}.values():
        if degree := promising_degree(parent, trials.task):
            yield Proposal(parent.name, replace(parent.settings, degree=degree), parent)
