"""The candidates of a fit: one list, at every size and in any number of inputs.

Each changes one thing in the best so far. Whatever the caller fixed is left out.
"""

from dataclasses import replace

import numpy as np

from mqshape.rbf.geometry import level_counts
from mqshape.rbf.kernels import MATERN_PRODUCT, kernel_named
from mqshape.rbf.polynomial import term_count
from mqshape.solvers.problem import Freedom
from mqshape.tuning.axes import are_alike, turned
from mqshape.tuning.judge import Trial, best_of
from mqshape.tuning.likeliest import likeliest
from mqshape.tuning.noise import noise_field
from mqshape.tuning.policy import POLICY
from mqshape.tuning.task import MIN_POINTS
from mqshape.tuning.trials import C_STEP, ROUNDS, Trials, of_kind

# From the smoothest to the roughest, which is all but an exponential covariance.
ROUGH_KERNELS = ("cubic", "thin_plate_spline", "wendland-5-0")
DEGREES, MAX_TERMS = (1, 2, 4, 6, 9), 170


def with_candidates(trials: Trials) -> Trials:
    stages = [_predicted, _logarithm, _noise, _turns, _bends, _product, _kernels, _exact, _degrees]
    if not (trials.task.averages and len(trials.data.x) >= MIN_POINTS):
        stages = [_predicted, _bends, _exact, _degrees]  # those that one plain fit can have
    for stage in stages:
        if not trials.is_settled:
            stage(trials)
    return trials


def _predicted(trials: Trials) -> None:
    for name, start in trials.starts:
        trials.add_predicted(name, start)


def _logarithm(trials: Trials) -> None:
    data = trials.data
    low, high = data.y.min(0), data.y.max(0)
    wide = (low > 0).all() and (high > POLICY.wide_ratio * low)[data.scored].all()
    if wide and data.noise is None and not trials.task.solver.piecewise:
        trials.add_likeliest("logarithm", replace(trials.lead().settings, logarithmic=True))


def _noise(trials: Trials) -> None:
    """Uneven noise. Each round follows the quiet places better, and finds them quieter."""
    data, before = trials.data, len(trials.all)
    trial = best_of([one for one in trials.all if one.is_smoothed] or [trials.lead()])
    rough = trial.is_smoothed or trial.error**2 > POLICY.loud_noise * trials.cone.error**2
    if not (rough and trials.task.free.smoothing and data.noise is None):
        return
    for _ in range(1 if data.is_local else ROUNDS):
        field = trials.task.given.noise if data.is_local else noise_field(data.sample[0], trial)
        start, afresh = replace(trial.settings, noise=field), trial.reducible > 0.9
        if not (field and (found := trials.add_likeliest(trial.name, start, afresh=afresh))):
            break
        # What a handful of nodes carry is a real feature, and not noise.
        if not found.is_smoothed or found.carriers < POLICY.fewest_carriers:
            trials.all.pop()
            break
        if found.score > trial.score:
            break
        trial = found
    if trials.evidence_of_noise < 0:
        del trials.all[before:]


def _turns(trials: Trials) -> None:
    """Each round's fit has truer gradients, and so finds truer axes."""
    data, lead = trials.data, trials.lead()
    lead = trials.closest if lead.error > 2 * trials.closest.error else lead
    for _ in range(0 if data.shells or data.binary.any() or len(data.extent) < 2 else ROUNDS + 1):
        trial = trials.add_likeliest("turned", turned(data, lead))
        if not trial or (
            trial.score > lead.score - 2 * POLICY.gain and trial.error > lead.error / 2
        ):
            return
        lead = trial


def _upright(trials: Trials) -> Trial:
    """The best fit on the inputs' own axes, which bends and a product need."""
    turn = trials.task.given.warp.turn
    return trials.lead([trial for trial in trials.all if trial.settings.warp.turn is turn])


def _bends(trials: Trials) -> None:
    lead, task = _upright(trials).settings, trials.task
    # Any values on a few levels can be straightened by some bend.
    axes = task.bendable & (np.array(level_counts(trials.scouts[0].x)) >= POLICY.fewest_levels)
    if axes.any() and max(lead.degree, task.kernel.min_degree) < 1:
        bent = likeliest(trials.scouts, lead, task.free, bendable=axes, steps=2 * ROUNDS)
        if bent is not lead:
            trials.add_likeliest("bent", bent)


def _product(trials: Trials) -> None:
    if not trials.task.solver.piecewise and trials.lead().error > POLICY.smooth:
        start = replace(_upright(trials).settings, kernel=MATERN_PRODUCT.name)
        trials.add_likeliest(MATERN_PRODUCT.name, start)


def _kernels(trials: Trials) -> None:
    """Ever rougher ones until they fall behind, and the last on the plainest axes too."""
    lead, plain = trials.lead(), trials.cone.settings
    starts = [(name, name, lead.settings) for name in ROUGH_KERNELS]
    if trials.data.is_local:
        del starts[:-1]  # in a patch, a spline carries the slope at a gap's rim across it
    else:
        starts.append(("rough", ROUGH_KERNELS[-1], replace(plain, noise=lead.settings.noise)))
    for label, name, start in starts if lead.error > POLICY.smooth else ():
        kernel, best = kernel_named(name), best_of(trials.all)
        size = np.ptp(start.warp(trials.data.sample[0].x) / start.scale, axis=0).max()
        start = replace(start, kernel=name, c=size, degree=max(kernel.min_degree, 0))
        # Outside the data a spline's plane runs on, and its exponential would run away.
        start = replace(start, logarithmic=start.logarithmic and not start.degree)
        free = replace(trials.task.free, c=kernel.has_shape, scale=False)
        trial = trials.add_likeliest(label, start, free)
        if trial and trial.score > best.score + POLICY.hopeless * best.reducible:
            return


def _exact(trials: Trials) -> None:
    """The best fits without smoothing, and steps in c: the likelihood stops at too small a c."""
    free, name, closest = trials.task.free, trials.lead().name, trials.closest
    lead = best_of([trial for trial in trials.all if trial.name == name])
    rivals = [closest] * (closest.settings.kernel != lead.settings.kernel)
    for trial in rivals if trials.is_surely_noisy else [lead, *rivals]:
        if free.smoothing and trial.settings.smoothing and not trials.task.is_noisy:
            shaped = Freedom(c=free.c and kernel_named(trial.settings.kernel).has_shape)
            trials.add_likeliest(
                trial.name, replace(trial.settings, smoothing=0.0, noise=None), shaped
            )
    if trials.is_surely_noisy or not free.c:
        return
    if not any(are_alike(lead.settings, start) for _, start in trials.starts):
        trials.add_predicted(name, lead.settings)
    best = start = best_of(of_kind([trial for trial in trials.all if trial.name == name], False))
    for factor in (1 / C_STEP, C_STEP):
        for _ in range(ROUNDS if factor < 1 or best is start else 0):
            step = trials.add(name, best.settings.stretched(factor))
            if not step or step.score > best.score - POLICY.gain:
                break
            best = step


def _degrees(trials: Trials) -> None:
    if not trials.task.free.degree or trials.task.solver.piecewise:
        return  # each patch finds its own
    _raise_degree(trials, lead := trials.lead())
    # A polynomial in the inputs is none in bent ones.
    if lead.name == "bent" and lead.error < POLICY.exact_miss and not trials.is_settled:
        _raise_degree(trials, trials.lead([t for t in trials.all if t.name in dict(trials.starts)]))


def _raise_degree(trials: Trials, start: Trial) -> None:
    blocks, best, settings = trials.data.sample, start.score, start.settings
    n, dim = blocks[-1].x.shape
    n = min(n, trials.task.neighbours or n)
    if settings.logarithmic and start.error > POLICY.resolved:
        return
    # On smooth data a high degree can gain where a low one did not.
    leeway = POLICY.hopeless * (start.error < POLICY.resolved and not start.is_smoothed)
    for degree in (one for one in DEGREES[n >= 30 * dim :] if one > settings.degree):
        room = term_count(dim, degree) <= (n - 1 if degree == 1 else min(n / 3, MAX_TERMS))
        if not (room and all(block.can_test(settings.warp, degree) for block in blocks)):
            return
        trial = trials.add(start.name, replace(settings, degree=degree))
        if not trial or trial.score > best + leeway:
            return
        best = min(best, trial.score)
