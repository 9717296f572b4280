"""Spatial whitening."""

import numpy as np

from eegaug.core.errors import InputError

RANK_TOLERANCE = 1e-9
"""Directions with less than this share of the largest variance hold rounding error, not signal."""


def covariances(X: np.ndarray) -> np.ndarray:
    """The channel covariance of each trial of (trials, channels, samples), in float64."""
    centred = X - X.mean(-1, keepdims=True, dtype=np.float64)
    result: np.ndarray = centred @ centred.swapaxes(-1, -2) / X.shape[-1]
    return result


def principal_axes(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variances and directions (as columns) that hold signal. Rank-deficient data has fewer than its channels."""
    values, vectors = np.linalg.eigh(covariance)
    if not values[-1] > 0:
        raise InputError("Every channel is flat in the training trials. Check the recording with `eegaug inspect`.")
    kept = values > RANK_TOLERANCE * values[-1]
    return values[kept], vectors[:, kept]


def whitener(covariance: np.ndarray, shrinkage: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """The symmetric (ZCA) whitening matrix and its pseudo-inverse, scaled to give a mean channel variance of 1.

    ``shrinkage`` moves the covariance toward a multiple of the identity first: 0 whitens fully, 1 only rescales.
    """
    values, vectors = principal_axes(covariance)
    gains = ((1 - shrinkage) * values + shrinkage * values.mean()) ** -0.5
    gains /= np.sqrt(np.sum(gains**2 * values) / len(covariance))
    return (vectors * gains) @ vectors.T, (vectors / gains) @ vectors.T
