"""Augmenting MNE epochs."""

from typing import Any

import numpy as np
from sklearn.base import clone

from eegaug.augment.base import Method


def augment_epochs(epochs: Any, method: Method) -> Any:
    """Augment MNE epochs. Neither argument is changed.

    Augment training epochs only, and never split the result: a synthetic trial gives away the real ones behind it.

    Parameters
    ----------
    epochs : mne.Epochs
        Preprocessed trials, whose event codes are the labels. Only the EEG channels are kept.
    method : Pool or Transform
        A copy of it is fitted. Where its rate, channel names and class names are None, they are taken from ``epochs``.

    Returns
    -------
    mne.EpochsArray
        The trials of the method's `fit_resample`. ``metadata["synthetic"]`` is True for the synthetic ones.
    """
    import mne
    import pandas as pd

    eeg = epochs.copy().load_data().pick("eeg")
    codes = eeg.events[:, 2]
    names = {code: name for name, code in eeg.event_id.items() if code in codes}
    facts = {
        "sfreq": eeg.info["sfreq"],
        "ch_names": eeg.ch_names,
        "class_names": [names[code] for code in sorted(names)],
    }
    fitted = clone(method).bind(**facts).fit(eeg.get_data(), codes)
    x, y, n_synthetic = fitted.resampled()
    synthetic = np.arange(len(x)) >= len(x) - n_synthetic
    metadata = pd.DataFrame(index=range(len(x)))
    if eeg.metadata is not None and not synthetic.all():
        metadata = eeg.metadata.reset_index(drop=True).reindex(range(len(x)))
    if "synthetic" in metadata:
        synthetic |= metadata["synthetic"].eq(True).to_numpy()
    events = np.column_stack([np.arange(len(x)) * x.shape[2], np.zeros(len(x), int), fitted.classes_[y.numpy()]])
    event_id = {name: code for code, name in names.items()}
    return mne.EpochsArray(
        x.numpy(), eeg.info, events, eeg.tmin, event_id, metadata=metadata.assign(synthetic=synthetic), verbose="error"
    )
