import numpy as np
import pytest
import torch
from helpers import classifier, simulated
from torch import nn

from eegaug.augment import NoAugmentation
from eegaug.classifiers import AdaptiveBatch, DoublingBatch, FixedBatch
from eegaug.classifiers.base import Run
from eegaug.classifiers.batching import gradient_spread, per_sample_gradients
from eegaug.classifiers.sharpness import keskar_sharpness


def sizes(batch, name="eegnet", **settings):
    trials, model = simulated(), classifier(name, validate_every=1, **settings)
    model.batch = batch
    return model.fit(NoAugmentation().fit(trials.X, trials.y), trials, trials[:0], Run()).curves["batch_size"]


def test_the_two_tests_on_a_worked_case():
    # The mean is (2, 0). Products with it are 6 and 2, so (2² + 2²) / (2·1) / |g|⁴ = 1/4; across, (9 + 9) / 2 / 4.
    assert gradient_spread(torch.tensor([[3.0, 3.0], [1.0, -3.0]])) == pytest.approx((0.25, 2.25))


@pytest.mark.parametrize(("theta", "nu", "fails"), [(0.51, 1.51, False), (0.49, 1.51, True), (0.51, 1.49, True)])
def test_either_test_fails_a_batch(theta, nu, fails):
    # With zero weights, a trial's gradient is ±x / 2, so these inputs are the worked case again.
    network = nn.Linear(2, 2, bias=False)
    nn.init.zeros_(network.weight)
    x, y = torch.tensor([[3.0, 3.0], [1.0, -3.0]]), torch.zeros(2, dtype=torch.long)
    torch.testing.assert_close(per_sample_gradients(network, x, y), torch.cat([-x, x], 1) / 2)
    assert AdaptiveBatch(theta=theta, nu=nu).too_small(network, x, y, 0) == fails


def test_fixed_and_doubling_schedules():
    assert sizes(FixedBatch(size=5), steps=3) == [5, 5, 5]
    assert sizes(DoublingBatch(size=6, every=1), steps=8) == [6, 6, 6, 6, 12, 12, 24, 24]
    assert sizes(DoublingBatch(), steps=10) == [2, 2, 4, 4, 8, 8, 16, 16, 24, 24]


@pytest.mark.parametrize("name", ["eegnet", "shallow", "tcnet"])
def test_the_adaptive_size_grows_only_when_a_test_fails(name):
    assert sizes(AdaptiveBatch(theta=1e6, nu=1e6, every=1), name, steps=3) == [2, 2, 2]
    assert sizes(AdaptiveBatch(theta=1e-6, every=1), name, steps=2) == [24, 24]


@pytest.mark.parametrize("offset", [0.0, 0.5])
def test_sharpness_of_a_quadratic(offset):
    network = nn.Linear(3, 1, bias=False).double()
    weights, curvature, epsilon = np.array([1.0, -2.0, 0.0]), np.array([1.0, 10.0, 100.0]), 0.01
    network.weight.data[0] = torch.tensor(weights)

    def loss():
        return (torch.tensor(curvature) * (network.weight[0] - torch.tensor(weights - offset)) ** 2).sum() / 2

    # The highest point of the box is the corner farthest from the minimum.
    base, top = (np.sum(curvature * distance**2) / 2 for distance in (offset, offset + epsilon * (abs(weights) + 1)))
    assert keskar_sharpness(network, loss, epsilon) == pytest.approx(100 * (top - base) / (1 + base), rel=1e-4)
    assert network.weight[0].tolist() == weights.tolist()
