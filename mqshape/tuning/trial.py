"""Settings that have been tried, and their score: the log of the error to expect, in spreads."""

from dataclasses import dataclass, field

import numpy as np

from mqshape.caching import cached_property
from mqshape.solvers.problem import Settings
from mqshape.tuning.charges import Fitted
from mqshape.tuning.judge import Evidence, examine
from mqshape.tuning.likeliest import Estimate
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Block


@dataclass(frozen=True)
class Trial:
    """Trials of one `name` compete, and only the best of them can join the average."""

    name: str
    estimate: Estimate
    sample: list[Block]
    evidence: tuple[Evidence, ...]
    fitted: Fitted = field(default_factory=Fitted)

    @property
    def settings(self) -> Settings:
        return self.estimate.settings

    @cached_property
    def left_out(self) -> np.ndarray:
        """The sizes of the leave-one-out errors, in the columns that are scored."""
        return np.vstack([one.left_out[:, self.sample[0].data.scored] for one in self.evidence])

    @cached_property
    def residual_share(self) -> np.ndarray:
        return np.concatenate([one.residual_share for one in self.evidence])

    @cached_property
    def error(self) -> float:
        """The RMS leave-one-out error."""
        return float(np.sqrt(_mean(self.left_out**2).mean()))

    @property
    def miss(self) -> float:
        """How far rounding moves the fit off its nodes, as a share of the values' range."""
        return max(one.miss for one in self.evidence)

    @cached_property
    def noise(self) -> np.ndarray:
        """The variance of a reading, as these settings have it."""
        return _mean(self.residual_share[:, None] * self.left_out**2)

    @cached_property
    def is_smoothed(self) -> bool:
        """By more than it takes to steady the rounding."""
        return bool(self.noise.max() > POLICY.least_noise**2)

    @cached_property
    def effective_nodes(self) -> float:
        """Over about how many nodes the error is spread: Kish's effective sample size."""
        squares = (self.left_out**2).sum(1)
        return float(squares.sum() ** 2 / (squares**2).sum())

    @cached_property
    def optimism(self) -> float:
        return self.fitted.optimism(len(self.left_out))

    @property
    def fair_error(self) -> float:
        """The leave-one-out error that rows would have if they had no say in the settings."""
        return self.error * float(np.exp(self.optimism))

    @cached_property
    def _held_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each column's mean squared error; and a typical one, which few nodes cannot decide."""
        data, squares, roots = self.sample[0].data, [], []
        for one in self.evidence:
            errors = one.left_out[:, data.scored], one.balls, one.levels
            among = np.dot(POLICY.error_weights, [_mean(error**2) for error in errors])
            # Only a clear excess counts, since a few nodes decide it.
            beyond = np.maximum(_mean(one.edges**2) - 4 * among - POLICY.harmless**2, 0)
            squares.append(among + POLICY.edge_weight * beyond)
            roots.append(np.maximum(_mean(np.sqrt(one.balls)), _mean(np.sqrt(one.levels))))
        mean, typical = _mean(np.array(squares)), _mean(np.array(roots)) ** 2
        if data.known_noise is None:
            return mean, typical
        # Or a fit would gain by denying the noise.
        least = data.known_noise * np.median(self.sample[0].nuggets.clip(0, 1)) / 2
        return np.maximum(mean, least), np.maximum(typical, np.sqrt(least) / 2)

    @cached_property
    def reducible(self) -> float:
        """The share of the squared error that a better fit might remove."""
        return float(1 - POLICY.irreducible * min(float(_mean(self.noise / self._held_out[0])), 1))

    @cached_property
    def score(self) -> float:
        squares, typical = self._held_out
        logs = (1 - POLICY.robustness) * np.log(squares) / 2 + POLICY.robustness * np.log(typical)
        overshoot = max(one.overshoot for one in self.evidence) / POLICY.overshoot
        charges = POLICY.charge * self.fitted.freedoms + np.log1p(overshoot**2)
        return float(_mean(logs) + self.reducible * charges + self.optimism)


def _mean(array: np.ndarray) -> np.ndarray:
    """Over the rows. On a few dozen numbers, NumPy's own takes thrice as long."""
    return array.sum(0) / len(array)


def evidence_on(sample: list[Block], settings: Settings) -> tuple[Evidence, ...]:
    """Empty if the system is singular."""
    try:
        return tuple(examine(block, settings) for block in sample)
    except np.linalg.LinAlgError:
        return ()


def best_of(trials: list[Trial]) -> Trial:
    return min(trials, key=lambda trial: trial.score)


def of_kind(trials: list[Trial], smoothed: bool) -> list[Trial]:
    """Those that smooth, or those that do not; all of them if there are none."""
    return [trial for trial in trials if bool(trial.settings.smoothing) == smoothed] or trials
