"""When each candidate applies. Whatever the caller fixed is left out, and what could not win."""

import numpy as np

from mqshape.tuning.policy import POLICY
from mqshape.tuning.task import MIN_POINTS
from mqshape.tuning.trials import Trials

NETWORK_INPUTS = 8
FLAT_CONDITION = 1e13  # from here on, the likelihood feels its own ridge
CROWDED_SHARE = 0.2  # of the nodes, above which the likelihood is also tried without them


def always(trials: Trials) -> bool:
    return True


def has_crowds(trials: Trials) -> bool:
    """Exact points in a crowd add only rounding, and their number misleads the likelihood."""
    if trials.lead.is_smoothed or trials.data.is_local:
        return False
    rows = sum(len(block.rows) for block in trials.subsample)
    apart = sum(len(block.without_crowds.rows) for block in trials.subsample)
    return apart < (1 - CROWDED_SHARE) * rows


def has_few_rows(trials: Trials) -> bool:
    """For the lengths that are fitted to them."""
    return trials.lead.optimism > POLICY.notable_optimism


def _averages(trials: Trials) -> bool:
    """One plain fit has no other kernel, logarithm, turn or uneven noise."""
    return trials.task.averages and len(trials.data.x) >= MIN_POINTS


def spans_decades(trials: Trials) -> bool:
    """Not with a two-level input: no row could say whether to bend the line between them."""
    data = trials.data
    low, high = data.y.min(0), data.y.max(0)
    is_wide = (low > 0).all() and (high > POLICY.wide_ratio * low)[data.scored].all()
    is_plain = data.noise is None and not data.binary.any()
    return _averages(trials) and is_wide and is_plain and not trials.task.solver.piecewise


def may_have_noise(trials: Trials) -> bool:
    """Noise in one place alone can hide from a fit that takes it for even."""
    trial = trials.best_smoothed
    is_rough = trial.is_smoothed or trial.error**2 > POLICY.loud_noise * trials.cone.error**2
    is_open = trials.task.free.smoothing and trials.data.noise is None
    return _averages(trials) and is_rough and is_open


def can_turn(trials: Trials) -> bool:
    data = trials.data
    return _averages(trials) and len(data.extent) > 1 and not (data.shells or data.binary.any())


def can_bend(trials: Trials) -> bool:
    return bool(trials.bendable.any()) and trials.upright.settings.degree < 1


def _is_rough(trials: Trials) -> bool:
    return _averages(trials) and trials.lead.error > POLICY.smooth


def is_rough_and_dense(trials: Trials) -> bool:
    """Patches take no product."""
    return _is_rough(trials) and not trials.task.solver.piecewise


def errs_in_gaps(trials: Trials) -> bool:
    """By the score, since nodes along a sweep foretell one another however wild the gaps are.

    Not in a patch, where a spline carries the slope at a gap's rim across it.
    """
    is_wild = _averages(trials) and trials.lead.score > np.log(POLICY.smooth)
    return (is_wild or _is_rough(trials)) and not trials.task.solver.piecewise


def errs_between_levels(trials: Trials) -> bool:
    """A table's lines repeat one another, so its few levels can make wild lengths seem likely."""
    return errs_in_gaps(trials) and trials.data.is_coarse_table


def may_be_rougher(trials: Trials) -> bool:
    """Unless the cone and the spline fell behind. A local level has tried no spline."""
    lead = trials.lead
    splines = [trial.score for trial in trials.all if trial.settings.kernel == "cubic"]
    is_close = min([trials.cone.score, *splines]) < lead.score + POLICY.charge * lead.reducible
    return _is_rough(trials) and (is_close or trials.data.is_local)


def may_be_exact(trials: Trials) -> bool:
    return trials.task.free.smoothing and not trials.task.is_noisy


def is_flat(trials: Trials) -> bool:
    lead = trials.lead
    condition = lead.evidence[0].solution.condition or 0
    return trials.task.free.c and condition > FLAT_CONDITION and not lead.settings.smoothing


def suits_the_network(trials: Trials) -> bool:
    """It foretells the c of an exact fit, but not to the last digits."""
    task, lead = trials.task, trials.lead
    is_known = len(trials.data.extent) <= NETWORK_INPUTS and lead.error > POLICY.exact_miss
    return task.free.c and is_known and not trials.is_surely_noisy


def degree_is_open(trials: Trials) -> bool:
    return trials.task.free.degree and not trials.task.solver.piecewise  # patches find their own
