"""Large sets of trials to draw small experiments from. The trials that a draw leaves unused give its truth."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegaug import Trials
from eegaug.data import Files, Simulated
from eegaug.dsp.filters import bandpass
from eegaug.dsp.whitening import covariances, whitener

BANDS = ((8, 13), (13, 26))


@dataclass(frozen=True)
class Population:
    """``features`` is (trials, features), with those of the first of `BANDS` in its first half."""

    features: np.ndarray
    y: np.ndarray
    session: np.ndarray


def iv_2b(folder: Path) -> list[Trials]:
    source = Files(path=str(folder), units="uV", tmin=0.5, tmax=4)
    return [source.load(subject) for subject in source.available()]


def aligned(trials: Trials) -> Trials:
    """Each session whitened by its own mean covariance."""
    X = trials.X.copy()
    for rows in (trials.session == name for name in np.unique(trials.session)):
        X[rows] = whitener(covariances(X[rows]).mean(0))[0] @ X[rows]
    return trials.replace(X=X)


def pooled(people: list[Trials]) -> Population:
    """Everyone's trials as one population. One person's 360 would leave too few unused to know the truth."""
    return population(Trials.concatenate([aligned(trials) for trials in people]))


def simulated(n_trials: int, subject: int = 1) -> Population:
    """Three sessions of ``n_trials``, which differ in cap position and channel gain."""
    source = Simulated(n_trials=n_trials, n_sessions=3, n_subjects=subject, channels=["C3", "Cz", "C4"], effect=0.25)
    return population(source.load(str(subject)))


def population(trials: Trials) -> Population:
    """Log powers and correlations of the channels, in each band."""
    parts = []
    for band in BANDS:
        matrices = covariances(bandpass(trials.X, trials.sfreq, *band))
        spread = np.sqrt(matrices.diagonal(axis1=1, axis2=2))
        first, second = np.triu_indices(spread.shape[1], 1)
        parts += [np.log(spread), np.arctanh(matrices[:, first, second] / (spread[:, first] * spread[:, second]))]
    features = np.hstack(parts)
    features = (features - features.mean(0)) / features.std(0)
    return Population(features.astype(np.float32), trials.y, np.unique(trials.session, return_inverse=True)[1])
