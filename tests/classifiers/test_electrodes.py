"""braindecode's models that need to know the electrodes."""

import numpy as np
import pytest
from helpers import TINY, noise

from eegaug import load_model
from eegaug.classifiers import BraindecodeClassifier
from eegaug.classifiers.base import Problem
from eegaug.core.errors import InputError

NAMES = ("C4", "Cz", "C3", "P3", "P4", "Fz")


@pytest.mark.parametrize("model", ["DGCNN", "EEGSym"])
def test_a_model_trains_and_is_saved(model, cli):
    choice = ("classifier=braindecode", f"classifier.model={model}", "budget.steps=1", "fold=0")
    cli("train", *TINY, *choice, "save_model=model.npz")
    saved = load_model("model.npz")
    probabilities = saved.predict_proba(noise(3, len(saved.ch_names), saved.n_times))
    np.testing.assert_allclose(probabilities.sum(1), 1)


def test_the_electrodes_are_the_datas_own():
    network = BraindecodeClassifier(model="EEGSym").build(Problem(6, 128, 2, 128, NAMES))
    assert (network.left_idx.tolist(), network.right_idx.tolist()) == ([2, 3], [0, 4])
    right, middle, left = (channel["loc"][0] for channel in network.chs_info[:3])
    assert left < -0.05 and abs(middle) < 0.01 and right > 0.05  # In metres.


def test_a_channel_without_a_position_is_named():
    with pytest.raises(InputError, match="none is known for ch6. .* data.ch_names"):
        BraindecodeClassifier(model="DGCNN").check_problem(Problem(6, 128, 2, 128, (*NAMES[:5], "ch6")))
