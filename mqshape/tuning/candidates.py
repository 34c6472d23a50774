"""The candidates of a fit: one table, at every size and in any number of inputs.

Each changes one thing in the best so far. Whatever the caller fixed is left out.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.predict.selection import choose_shape
from mqshape.rbf.kernels import MATERN_PRODUCT, kernel_named
from mqshape.solvers.problem import Freedom, Settings
from mqshape.tuning.axes import are_alike, turn_parameters, turned
from mqshape.tuning.degrees import promising_degree
from mqshape.tuning.noise import noise_field
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Block
from mqshape.tuning.task import MIN_POINTS
from mqshape.tuning.trial import Trial, best_of
from mqshape.tuning.trials import CONE, Trials

EXPONENTIAL = "wendland-5-0"  # with a long c, all but an exponential covariance
NETWORK_INPUTS, NETWORK_BLOCKS = 8, 3
USUAL_ERROR = 0.635  # the log of the RMS of normal errors, over their geometric mean
CROWDED_SHARE = 0.2  # of the nodes, above which the likelihood is also tried without them


@dataclass(frozen=True)
class Proposal:
    """Settings to `start` from. The likelihood moves what is `free`; see `likeliest`."""

    name: str
    start: Settings
    parent: Trial | None = None  # the trial that it varies
    free: Freedom = Freedom()  # noqa: RUF009  (frozen)
    afresh: bool = False
    bendable: np.ndarray | bool = False
    blocks: list[Block] | None = None  # for the likelihood; by default the parent's
    inherits: bool = True  # whether it keeps the parameters that its parent fitted


@dataclass(frozen=True)
class Candidate:
    name: str
    applies: Callable[[Trials], bool]
    propose: Callable[[Trials], Iterable[Proposal]]
    # How many parameters it fits to the values.
    parameters: Callable[[Trials, Settings], float] = lambda trials, settings: 0
    # The cost of the likelihood, given its parent, above which it is not worth judging.
    bar: Callable[[Trials, Trial], float] = lambda trials, parent: np.inf
    rounds: int = 1  # the most times that it is tried, while it gains
    admits: Callable[[Trial, Trial], bool] = lambda trial, parent: True

    @staticmethod
    def has_gained(trial: Trial, parent: Trial) -> bool:
        gain = parent.score - trial.score
        return gain > POLICY.gain * trial.reducible or trial.fair_error < parent.fair_error / 2


# When each applies


def _always(trials: Trials) -> bool:
    return True


def _has_few_rows(trials: Trials) -> bool:
    """For the lengths that are fitted to them."""
    return trials.lead.optimism > POLICY.notable_optimism


def _has_crowds(trials: Trials) -> bool:
    """Exact points in a crowd add only rounding, and their number misleads the likelihood."""
    if trials.lead.is_smoothed or trials.data.is_local:
        return False
    rows = sum(len(block.rows) for block in trials.subsample)
    apart = sum(len(block.without_crowds.rows) for block in trials.subsample)
    return apart < (1 - CROWDED_SHARE) * rows


def _averages(trials: Trials) -> bool:
    """One plain fit has no other kernel, logarithm, turn or uneven noise."""
    return trials.task.averages and len(trials.data.x) >= MIN_POINTS


def _spans_decades(trials: Trials) -> bool:
    data = trials.data
    low, high = data.y.min(0), data.y.max(0)
    is_wide = (low > 0).all() and (high > POLICY.wide_ratio * low)[data.scored].all()
    return _averages(trials) and is_wide and data.noise is None and not trials.task.solver.piecewise


def _may_have_noise(trials: Trials) -> bool:
    """Noise in one place alone can hide from a fit that takes it for even."""
    trial = _best_smoothed(trials)
    is_rough = trial.is_smoothed or trial.error**2 > POLICY.loud_noise * trials.cone.error**2
    return (
        _averages(trials) and is_rough and trials.task.free.smoothing and trials.data.noise is None
    )


def _can_turn(trials: Trials) -> bool:
    data = trials.data
    return _averages(trials) and len(data.extent) > 1 and not (data.shells or data.binary.any())


def _can_bend(trials: Trials) -> bool:
    return _bendable(trials).any() and trials.upright.settings.degree < 1


def _may_be_rough(trials: Trials) -> bool:
    return _averages(trials) and trials.lead.error > POLICY.smooth


def _may_be_rough_in_one_system(trials: Trials) -> bool:
    """Patches take no product, and in one a spline carries the slope at a gap's rim across it."""
    return _may_be_rough(trials) and not trials.task.solver.piecewise


def _may_be_rougher(trials: Trials) -> bool:
    """Unless the spline fell far behind."""
    lead = trials.lead
    splines = [trial.score for trial in trials.all if trial.settings.kernel == "cubic"]
    is_close = min([trials.cone.score, *splines]) < lead.score + POLICY.charge * lead.reducible
    return _may_be_rough(trials) and (is_close or trials.data.is_local)


def _may_be_rougher_on_plain_axes(trials: Trials) -> bool:
    is_other = not are_alike(trials.lead.settings, trials.cone.settings)
    return _may_be_rougher(trials) and is_other and not trials.data.is_local


def _may_be_exact(trials: Trials) -> bool:
    return trials.task.free.smoothing and not trials.task.is_noisy


def _network_applies(trials: Trials) -> bool:
    is_known = len(trials.data.extent) <= NETWORK_INPUTS
    is_open = trials.task.free.c and not (trials.is_surely_noisy or _nears_rounding(trials))
    return is_known and is_open


def _nears_rounding(trials: Trials) -> bool:
    lead = trials.lead
    return trials.task.free.c and lead.error < POLICY.exact_miss and not lead.settings.smoothing


def _degree_is_open(trials: Trials) -> bool:
    return trials.task.free.degree and not trials.task.solver.piecewise  # patches find their own


# What each proposes


def _cones(trials: Trials) -> Iterator[Proposal]:
    for _, start in trials.starts:
        yield Proposal(CONE, start)


def _likeliest(trials: Trials, blocks: list[Block] | None = None) -> Iterator[Proposal]:
    for name, start in dict(trials.starts).items():
        yield Proposal(name, start, None, trials.task.free, True, blocks=blocks or trials.subsample)


def _without_crowds(trials: Trials) -> Iterator[Proposal]:
    return _likeliest(trials, [block.without_crowds for block in trials.subsample])


def _isotropic(trials: Trials) -> Iterator[Proposal]:
    free = replace(trials.task.free, scale=False)
    yield Proposal("isotropic", trials.cone.settings, None, free, True, blocks=trials.subsample)


def _logarithm(trials: Trials) -> Iterator[Proposal]:
    lead = trials.lead
    yield Proposal("logarithm", replace(lead.settings, logarithmic=True), lead, trials.task.free)


def _best_smoothed(trials: Trials) -> Trial:
    return best_of([trial for trial in trials.all if trial.is_smoothed] or [trials.lead])


def _uneven_noise(trials: Trials) -> Iterator[Proposal]:
    """Each round follows the quiet places better, and finds them quieter."""
    data, parent = trials.data, _best_smoothed(trials)
    field = trials.task.given.noise if data.is_local else noise_field(data.sample[0], parent)
    if field and field is not parent.settings.noise:
        start = replace(parent.settings, noise=field)
        yield Proposal(parent.name, start, parent, trials.task.free, parent.reducible > 0.9)


def _is_noise(trial: Trial, parent: Trial) -> bool:
    """What a handful of nodes carry is a real feature. And if the RMS error grows, the noise was
    taken from the values themselves, which biases the fit towards the small ones."""
    is_spread = trial.effective_nodes >= POLICY.fewest_noisy_nodes
    return trial.is_smoothed and is_spread and trial.error < 1.02 * parent.error


def _turned(trials: Trials) -> Iterator[Proposal]:
    """Each round's fit has truer gradients, and so finds truer axes."""
    lead, closest = trials.lead, trials.closest
    parent = closest if lead.fair_error > 2 * closest.fair_error else lead
    if trials.all[-1].name == "turned":
        parent = trials.all[-1]
    yield Proposal("turned", turned(trials.data, parent), parent, trials.task.free)


def _bendable(trials: Trials) -> np.ndarray:
    """Any values on a few levels can be straightened by some bend."""
    return trials.task.bendable & (trials.data.level_counts >= POLICY.fewest_levels)


def _bent(trials: Trials) -> Iterator[Proposal]:
    parent = trials.upright
    yield Proposal("bent", parent.settings, parent, trials.task.free, bendable=_bendable(trials))


def _product(trials: Trials) -> Iterator[Proposal]:
    parent = trials.upright
    start = replace(parent.settings, kernel=MATERN_PRODUCT.name)
    yield Proposal("product", start, parent, trials.task.free)


def _rough(name: str, keeps_axes: bool, trials: Trials) -> Iterator[Proposal]:
    kernel, lead = kernel_named(name), trials.lead
    start = (
        lead.settings if keeps_axes else replace(trials.cone.settings, noise=lead.settings.noise)
    )
    size = 2 * (trials.data.sample[0].warped(start.warp) / start.scale).max()
    start = replace(start, kernel=name, c=size, degree=max(kernel.min_degree, 0))
    # Outside the data a spline's plane runs on, and its exponential would run away.
    start = replace(start, logarithmic=start.logarithmic and not start.degree)
    free = replace(trials.task.free, c=kernel.has_shape, scale=False)
    yield Proposal(f"{name} {keeps_axes}", start, lead, free, inherits=keeps_axes)


def _exact(trials: Trials) -> Iterator[Proposal]:
    """The best fits without their smoothing, against which noise must prove itself."""
    parents = {trial.settings.kernel: trial for trial in (trials.closest, trials.lead)}
    if trials.is_surely_noisy or (_network_applies(trials) and not trials.lead.is_smoothed):
        del parents[trials.task.given.kernel]
    for name, parent in parents.items():
        if parent.settings.smoothing:
            free = Freedom(c=trials.task.free.c and kernel_named(name).has_shape)
            start = replace(parent.settings, smoothing=0.0, noise=None)
            yield Proposal(parent.name, start, parent, free)


def _predicted(trials: Trials) -> Iterator[Proposal]:
    """The network's c for the best axes."""
    task, lead = trials.task, trials.lead
    start = replace(lead.settings, smoothing=task.given.smoothing, noise=None)
    method = "network" if task.kernel.name in LEARNED_KERNELS else "rippa"
    c = min(
        choose_shape(
            block.warped(start.warp) / start.scale, block.values(start), method, task.kernel
        ).c
        for block in trials.data.sample[:NETWORK_BLOCKS]
    )
    yield Proposal("predicted", replace(start, c=c), lead)


def _longer(trials: Trials) -> Iterator[Proposal]:
    """Near rounding, the ridge that steadies the likelihood stops it at too small a c."""
    lead = trials.lead
    yield Proposal(lead.name, lead.settings.stretched(POLICY.c_step), lead)


def _degree(trials: Trials) -> Iterator[Proposal]:
    """A polynomial in the inputs is none in bent ones, so it is looked for in both."""
    for parent in {id(trial): trial for trial in (trials.lead, trials.unbent)}.values():
        degree = promising_degree(parent, trials.task)
        if degree > parent.settings.degree:
            yield Proposal(parent.name, replace(parent.settings, degree=degree), parent)


# How many parameters each fits


def _bends(trials: Trials, settings: Settings) -> float:
    return float(_bendable(trials).sum())


def _turn(trials: Trials, settings: Settings) -> float:
    return turn_parameters(trials.data, settings)


def _one(trials: Trials, settings: Settings) -> float:
    return 1


# What the likelihood of each must reach


def _far_likelier(trials: Trials, parent: Trial) -> float:
    rows = sum(len(block.rows) for block in parent.estimate.blocks)
    return parent.estimate.cost - POLICY.bend_gain * _bendable(trials).sum() / rows


def _as_likely(trials: Trials, parent: Trial) -> float:
    """The likelihood foretells the usual error at a node. A fit that is worse there can still win
    in the gaps and at the worst nodes, but only by as much as the best one loses there."""
    best = trials.best
    usual = np.log(parent.left_out).mean() + USUAL_ERROR
    return parent.estimate.cost + max(best.score - best.optimism - usual, 0) / 2


def _within_reach(trials: Trials, parent: Trial) -> float:
    return _as_likely(trials, parent) + POLICY.hopeless * trials.best.reducible


CONES = Candidate("cones", _always, _cones)
OPENING = (
    Candidate("likeliest", _always, _likeliest),
    Candidate("without crowds", _has_crowds, _without_crowds),
    Candidate("isotropic", _has_few_rows, _isotropic),
)
CANDIDATES = (
    Candidate("logarithm", _spans_decades, _logarithm, _one, _within_reach),
    Candidate("uneven noise", _may_have_noise, _uneven_noise, _one, rounds=3, admits=_is_noise),
    Candidate("turn", _can_turn, _turned, _turn, _as_likely, rounds=4),
    Candidate("bends", _can_bend, _bent, _bends, _far_likelier),
    Candidate("product", _may_be_rough_in_one_system, _product, bar=_within_reach),
    Candidate(
        "cubic", _may_be_rough_in_one_system, partial(_rough, "cubic", True), bar=_within_reach
    ),
    Candidate(
        "exponential", _may_be_rougher, partial(_rough, EXPONENTIAL, True), bar=_within_reach
    ),
    Candidate(
        "plain exponential",
        _may_be_rougher_on_plain_axes,
        partial(_rough, EXPONENTIAL, False),
        bar=_within_reach,
    ),
    Candidate("exact", _may_be_exact, _exact),
    Candidate("predicted", _network_applies, _predicted),
    Candidate("longer c", _nears_rounding, _longer, rounds=3),
    Candidate("degree", _degree_is_open, _degree, _one, rounds=3),
)
