"""What the band network learns from, what it minimises, and how it is scored."""

from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from mqshape.configs.tasks import BAND_LABELS
from mqshape.models.band_outputs import BAND, BAND_FEATURE_COUNT, COVERAGE
from mqshape.training.data import Examples, read_examples, split_by_node_set
from mqshape.training.objective import LEAST_GUIDANCE, Objective

FLOOR = 1e-12  # in spreads; smaller errors are all equally good
QUANTILE_WEIGHT = 4.0
QUANTILE = 0.97  # above the band's 95%, since real data is less tidy than ours
COVER_WEIGHTS = (6.0, 12.0)  # of the surface's band, then a reading's
NARROWING_WEIGHT, NOISY_NARROWING, DEPARTURE_WEIGHTS = 0.1, 20.0, (0.3, 4.0)  # of the prior
TOLERATED, JITTER = 0.12, 0.08  # a soft share of misses; and standard deviations of a feature
OVERCONFIDENT = 0.8
ERRORS = [BAND_LABELS.index(name) for name in ("surface_error", "reading_error")]
SURFACE, NOISE, USUAL = map(BAND_LABELS.index, ("surface_std", "noise_std", "usual"))
UNSEEN_SHARE = len(BAND_LABELS)


@dataclass(frozen=True)
class BandData(Examples):
    """A row is a whole fit: (probes, features), and its labels, followed by the unseen share."""

    labels: np.ndarray


def load_band_data(location: str, seed: int, max_labels: int) -> BandData:
    def labels_of(shard: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        features = shard["features"]
        # In the first version, the network's factor was on all of the surface's error.
        share = features[:, -1] * (features.shape[1] == BAND_FEATURE_COUNT)
        return {"labels": np.column_stack([*(shard[name] for name in BAND_LABELS), share])}

    read, columns = read_examples(location, seed, max_labels, list(BAND_LABELS), labels_of)
    probes = read.source.functions_per_set
    fits = len(read.features) // probes

    def by_fit(rows: np.ndarray) -> np.ndarray:
        return rows[: fits * probes].reshape(fits, probes, -1)

    if fits < 2:
        raise ValueError("Training needs at least two whole fits; generate more labels.")
    training, validation = split_by_node_set(np.arange(fits), seed)
    read = replace(
        read,
        features=by_fit(read.features),
        node_set=np.arange(fits),
        training_rows=training,
        validation_rows=validation,
    )
    return BandData(**vars(read), labels=by_fit(columns["labels"]))


def errors_and_bands(outputs: Tensor, labels: Tensor) -> tuple[Tensor, Tensor]:
    """Each (2, fits, probes): first of the surface, and then of a new reading."""
    a, b = outputs.clamp(max=30).exp().unbind(-1)
    share = labels[..., UNSEEN_SHARE]
    surface = labels[..., SURFACE] ** 2 * (a**2 * (1 - share) + share)
    reading = surface + (b * labels[..., NOISE]) ** 2
    bands = BAND * (torch.stack([surface, reading]) + 1e-30).sqrt() + FLOOR
    return labels[..., ERRORS].movedim(-1, 0) + FLOOR / 3, bands


def interval_scores(errors: Tensor, bands: Tensor, usual: Tensor) -> Tensor:
    """Of each fit, over its usual probes: a band's width, plus 40 times any miss."""
    scores = 2 * bands + 2 / (1 - COVERAGE) * (errors - bands).relu()
    return (scores * usual).sum(-1) / usual.sum(-1)


class BandObjective(Objective):
    headline = "score"
    load = staticmethod(load_band_data)

    def __init__(self, data: BandData, loss: str, device: torch.device) -> None:
        self._columns = [torch.from_numpy(data.features), torch.from_numpy(data.labels)]
        self.device = device

    def to_learn_from(self, features: Tensor, rng: np.random.Generator) -> Tensor:
        """Shaken, so that the network varies gently, and so do the maps that it makes."""
        shifts = torch.from_numpy(rng.standard_normal(features.shape, dtype=np.float32))
        return features + JITTER * shifts.to(self.device)

    def loss(
        self, outputs: Tensor, batch: list[Tensor], guidance: float = LEAST_GUIDANCE
    ) -> Tensor:
        """For each fit: the log of its interval score, which its largest errors decide; the loss of
        a high quantile on the log error, in which all probes count alike; a charge for a band that
        misses too many; and a prior that keeps the factors near 1."""
        (errors, bands), usual = errors_and_bands(outputs, batch[1]), batch[1][..., USUAL]
        excess = (errors / bands).log()
        weights = excess.new_tensor(COVER_WEIGHTS)[:, None]
        quantile = QUANTILE * excess.mean(-1) + (-excess).relu().mean(-1)
        missed = (torch.sigmoid(4 * excess) * usual).sum(-1) / usual.sum(-1)
        losses = interval_scores(errors, bands, usual).log() + QUANTILE_WEIGHT * quantile
        losses = losses + weights * (missed - TOLERATED).relu()
        return losses.sum(0).mean() + _prior(outputs, batch[1]).mean()

    @staticmethod
    def scores(outputs: np.ndarray, data: BandData) -> dict[str, float]:
        """Of the band of a new reading, at the usual probes; and of the plain formula's."""
        labels, scores = torch.from_numpy(data.labels[data.validation_rows]), {}
        usual = labels[..., USUAL]
        for prefix, factors in (("", outputs), ("formula_", 0 * outputs)):
            errors, bands = (one[1] for one in errors_and_bands(torch.from_numpy(factors), labels))
            even = errors.masked_fill(usual == 0, np.nan).nanquantile(COVERAGE, 1, True) + FLOOR
            ratios = interval_scores(errors, bands, usual) / interval_scores(errors, even, usual)
            cover = ((errors <= bands) * usual).sum(1) / usual.sum(1)
            scores[f"{prefix}score"] = float(ratios.log().mean().exp())
            scores[f"{prefix}overconfident"] = float((cover < OVERCONFIDENT).float().mean())
        return scores

    @staticmethod
    def true_and_predicted(outputs: np.ndarray, data: BandData) -> tuple[np.ndarray, np.ndarray]:
        labels = torch.tensor(data.labels[data.validation_rows])
        errors, bands = errors_and_bands(torch.tensor(outputs), labels)
        return errors[1].log10().numpy().ravel(), bands[1].log10().numpy().ravel()


def _prior(outputs: Tensor, labels: Tensor) -> Tensor:
    """A charge for narrowing the formula's band, which is the unsafe way. Where noise is most of a
    reading's error, kriging's theory holds, so any departure from it is charged for."""
    noise, surface = labels[..., NOISE] ** 2, labels[..., SURFACE] ** 2
    noise_share = noise / (noise + surface + 1e-30)
    narrowing = (-outputs[..., 0]).relu() ** 2
    departure = outputs**2 @ outputs.new_tensor(DEPARTURE_WEIGHTS)
    return NARROWING_WEIGHT * narrowing + noise_share * (NOISY_NARROWING * narrowing + departure)
