import copy

import numpy as np
import pytest
import torch
from torch.nn import functional as F

from eegaug import InputError
from eegaug.classifiers import EEGNet
from eegaug.classifiers.fast import fourier
from eegaug.classifiers.fast.kernels import dropout_mask

SHAPES = [(8, 250, 12, 2, 125), (22, 256, 8, 2, 64), (3, 67, 4, 1, 80), (1, 40, 2, 3, 7), (9, 45, 2, 2, 1)]


def network(n_chans, n_times, F1, D, kernel, **options):
    """After a few steps, so that the batch norms are not at their start."""
    torch.manual_seed(0)
    model = EEGNet(n_chans, 3, n_times, F1, D, kernel, drop_prob=0, **options)
    x, y = torch.randn(6, n_chans, n_times) + 0.3, torch.arange(6) % 3
    optimizer = torch.optim.Adam(model.parameters(), 0.05)
    for _ in range(3):
        optimizer.zero_grad()
        F.cross_entropy(model(x), y).backward()
        optimizer.step()
        model.constrain()
    model.zero_grad()
    return model, x, y


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("training", "tolerance"), [(False, 2e-5), (True, 3e-3)])
def test_logits_match_braindecode(shape, training, tolerance):
    model, x, _ = network(*shape)
    model.train(training)
    assert model(x).std() > 0.05
    torch.testing.assert_close(model(x), model.to_braindecode()(x), atol=tolerance, rtol=tolerance)


@pytest.mark.parametrize("shape", [*SHAPES, (2, 64, 19, 1, 16)])
@pytest.mark.parametrize(
    "options", [{}, {"pool1_kernel_size": 3, "pool2_kernel_size": 4, "depthwise_kernel_length": 5, "F2": 7}]
)
@pytest.mark.parametrize(("batch", "to_input"), [(6, True), (32, False), (37, True)])
def test_the_compiled_step_matches_the_pytorch_one(shape, options, batch, to_input):
    fast, _, _ = network(*shape, **options)
    plain, x, y = copy.deepcopy(fast).double(), torch.randn(batch, *shape[:2]) + 0.3, torch.arange(batch) % 3
    inputs = x.clone().requires_grad_(to_input), x.double().requires_grad_(to_input)
    logits = fast(inputs[0]), plain(inputs[1])
    torch.testing.assert_close(logits[0].double(), logits[1], atol=2e-5, rtol=1e-4)
    for each in logits:
        F.cross_entropy(each, y).backward()
    for ours, theirs in zip([inputs[0], *fast.parameters()], [inputs[1], *plain.parameters()], strict=True):
        if theirs.requires_grad:
            torch.testing.assert_close(ours.grad.double(), theirs.grad, atol=2e-5, rtol=2e-3)
    for name in ("norm1.running_mean", "norm1.running_var", "norm2.running_mean", "norm2.running_var"):
        torch.testing.assert_close(fast.get_buffer(name).double(), plain.get_buffer(name), atol=1e-5, rtol=1e-4)


def test_the_gradient_with_dropout_is_that_of_the_seeds_own_masks():
    model, x, _ = network(*SHAPES[0])
    model.drop_prob = 0.5

    def loss(trials, seed=1):
        torch.manual_seed(seed)
        return model(trials)[:, 0].double().square().sum()

    (gradient,) = torch.autograd.grad(loss(x.requires_grad_()), x)
    step = 0.05 * gradient / gradient.norm()
    assert (loss(x + step) - loss(x - step)).item() == pytest.approx(0.1 * gradient.norm().item(), rel=0.01)
    assert loss(x) == loss(x) != loss(x, seed=2)


@pytest.mark.parametrize("n", [2, 3, 4, 5, 32, 720, 800])
def test_the_fft_gives_numpys_values_in_some_order_and_undoes_itself(n):
    signals = np.random.default_rng(0).standard_normal((1, 1, n, 32), np.float32)
    h = signals.copy()
    fourier.transform(h, fourier.plan(n), False)
    expected = np.fft.fft(signals[0, 0, :, :16] + 1j * signals[0, 0, :, 16:], axis=0)
    np.testing.assert_allclose(np.sort(h[0, 0], 0), np.sort(np.hstack([expected.real, expected.imag]), 0), atol=1e-4)
    fourier.transform(h, fourier.plan(n), True)
    np.testing.assert_allclose(h / n, signals, atol=1e-5)


def test_dropout_drops_its_share_independently():
    first, second = (dropout_mask(seed, (20, 50, 100), 0.3, 1.0).ravel() for seed in (1, 2))
    assert (first == 0).mean() == pytest.approx(0.3, abs=0.01) and first.mean() == pytest.approx(1, abs=0.02)
    for other in (second[1:], first[:-1]):
        assert ((first[1:] == 0) & (other == 0)).mean() == pytest.approx(0.09, abs=0.01)


def test_max_norm():
    model = EEGNet(4, 2, 64, norm_rate=0.25)
    with torch.no_grad():
        model.spatial.fill_(5)
        model.dense.fill_(5)
    model.constrain()
    assert model.spatial.norm(dim=1).max().item() == pytest.approx(1) and model.dense.norm(
        dim=1
    ).max().item() == pytest.approx(0.25)


def test_it_runs_on_another_device():
    assert EEGNet(4, 2, 64).to("meta")(torch.empty(5, 4, 64, device="meta")).shape == (5, 2)


def test_a_short_trial_is_refused():
    with pytest.raises(InputError, match="32 samples"):
        EEGNet(4, 2, 20)
