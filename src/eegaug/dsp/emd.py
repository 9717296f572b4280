"""Empirical mode decomposition, through PyEMD."""

import numpy as np


def decompose(trial: np.ndarray, n_modes: int) -> np.ndarray:
    """(channels, samples) to (n_modes, channels, samples), fastest mode first, summing to the trial.

    The last slot holds the residue and any further modes. Slots that a channel cannot fill are zero.
    """
    from PyEMD import EMD

    modes = np.zeros((n_modes, *trial.shape), np.float32)
    for channel, signal in enumerate(trial.astype(np.float64)):
        # PyEMD's stopping thresholds are absolute, so data in volts would yield no modes.
        scale = signal.std()
        if scale > 0 and n_modes > 1 and len(signal) > 3:
            sifter = EMD()
            sifter.emd(signal / scale, max_imf=n_modes - 1)
            found = sifter.get_imfs_and_residue()[0][: n_modes - 1]
            modes[: len(found), channel] = found * scale
    modes[-1] = trial - modes.sum(0)
    return modes
