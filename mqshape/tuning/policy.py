"""Every threshold on which the fitting path decides something.

`benchmarks/policy.py` switches each off in turn, and docs/benchmarks.md says what each buys.
Errors are in standard deviations of the values, and a score is the logarithm of an error.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Policy:
    # --- Preparing
    # A value is set aside if it is this many times as surprising as its neighbours.
    spike_surprise: float = 12.0
    # At the edge of its neighbours, it must also lie this many times their range from them.
    edge_spike: float = 8.0
    # An axis whose coordinates lie this far from even steps is offered a warp.
    uneven: float = 0.1
    # Value columns share their settings within this distance, times log2 of their number.
    column_likeness: float = 0.25
    # A large set has wide gaps, and gets a coarse level, if thinning widens them less than this.
    gap_widening: float = 1.5

    # --- Proposing
    # The log likelihood that fitted bends must gain, for each axis.
    bend_gain: float = 3.0
    # Below this error, patches do better than any further tuning.
    clean_for_patches: float = 1e-5
    # Above this error, no higher degree is tried after one that did not help.
    hopeless: float = 0.02

    # --- Judging: the weights of the four errors in a score, and the price of a warp.
    weight_of_variance: float = 0.4
    weight_of_levels: float = 0.3
    weight_of_balls: float = 0.1
    weight_of_nodes: float = 0.2
    flattery: float = 0.03
    outsider: float = 1.0
    level_floor: float = 0.3
    degree_charge: float = 0.01
    warp_charge: float = 0.15
    # Smoothing is due if it moves the median point by this share of the leave-one-out error and
    # costs no more than the second in score, or else if it gains the third.
    noise_shift: float = 0.15
    smoothing_gain: float = 0.3

    # --- Weighing
    # Fits are blended above this error. A fit's weight falls as its error to this power.
    rough: float = 0.002
    sharpness: float = 8.0
    # The cautious fit's weight falls as this power only, so that it hedges a doubtful winner.
    hedge_sharpness: float = 1.5
    most_hedge: float = 3.0
    small_splines: int = 200
    widest_reach: float = 3.0
    alike: float = 0.15
    specialists: int = 4
    splines: bool = True
    wide_ratio: float = 3.0
    log_probe: float = 0.5
    fewest_levels: int = 6
    anchor_gain: float = 1.3

    # --- Guarding
    # The surface keeps within twice this share of the values' range of that range.
    leeway: float = 0.75
    # A fit has strayed if it is this many of the cautious fit's errors from it, and this far.
    straying: float = 3.0
    stray_distance: float = 0.3

    # --- The squared error in a gap: shares of the model's variance, of the squared errors of
    # held-out groups, and of the squared disagreement with rival fits.
    share_of_variance: float = 0.6
    share_of_groups: float = 0.4
    share_of_rivals: float = 2.0


POLICY = Policy()
