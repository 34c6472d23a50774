"""The constants that shape a fit. `benchmarks/policy.py` measures what each buys.

Errors are in spreads (standard deviations) of the values, and a score is the log of an error.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Policy:
    # Preparing
    spike_surprise: float = 12.0  # a spike is this many times as surprising as its neighbours
    edge_spike: float = 8.0  # at their edge, it also lies this many times their range away
    uneven: float = 0.1  # an axis this far from even steps is offered a warp
    column_likeness: float = 0.25  # columns share settings within this, times log2 of their number
    leeway: float = 0.75  # values level off this share of their range beyond that range

    # Candidates
    bend_gain: float = 3.0  # the log likelihood that a fitted bend must gain
    fewest_levels: int = 6  # that an axis needs for its bend to be fitted
    most_anisotropy: float = 50.0  # of turned axes; more would hang on the last digits of the angle
    exact_miss: float = 1e-6  # of the range: the most that rounding may move a fit off its nodes
    c_step: float = 1.5  # the factor by which c is lengthened, or shortened to escape rounding
    notable_optimism: float = 0.1  # less is ignored in the errors reported; more may be overfitting

    # Saving time: what lies past these could not win, or not by enough to matter.
    wide_ratio: float = 3.0  # values that span less are not fitted by their logarithm
    unresolved: float = 0.3  # below this error of cones, part of the sample gives the likelihood
    resolved: float = 0.02  # below this error, each patch may choose its own c and degree
    smooth: float = 3e-5  # below this error, one smooth kernel will do, with no local search
    gain: float = 0.1  # in the score, that earns another round
    hopeless: float = 0.25  # a loss in the likelihood of a value that ends a trial
    sure_of_noise: float = 4.0  # with this much evidence, exact fits are not tried
    loud_noise: float = 0.1  # if the noise is this share of the cones' squared error

    # Noise
    least_noise: float = 1e-4  # less only steadies the rounding
    trifling_noise: float = 0.03  # known noise under this share of the error may be ignored
    # The t statistic that shows noise, if smoothing moves the median node not at all, or fully.
    noise_proof: tuple[float, float] = (3.5, -2.25)
    even_noise_odds: float = 4.0  # the log odds that the noise is the same everywhere
    fewest_noisy_nodes: float = 6.0  # the nodes over which uneven noise must be spread

    # Scoring and averaging
    error_weights: tuple[float, float, float] = (0.565, 0.055, 0.38)  # of nodes, balls and levels
    edge_weight: float = 0.01  # of the errors just beyond the data
    harmless: float = 5e-4  # an error there that is not charged for
    overshoot: float = 0.5  # of the range; passing the values by so much doubles the error
    robustness: float = 0.25  # the weight in the score of the typical error, beside the RMS
    charge: float = 0.05  # for each of a warp, a turn, a logarithm, uneven noise and a degree
    irreducible: float = 0.95  # the share of the estimated noise that no fit can remove
    sharpness: float = 3.5  # a weight falls as this power of the error that is not noise
    least_weight: float = 0.2  # of the best one's, which is taken off every weight
    dense_centres: int = 2400  # in all the members of a dense average


POLICY = Policy()
