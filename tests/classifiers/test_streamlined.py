import copy

import pytest
import torch
from helpers import classifier
from torch import nn
from torch.nn import functional as F

from eegaug import InputError
from eegaug.classifiers.base import Problem
from eegaug.classifiers.fast.activation import Activation
from eegaug.classifiers.fast.streamlined import SELU, _dropout
from eegaug.classifiers.fast.tiled import convolve

COMPILED = ["tcnet", "george_deep"]


def assert_near(ours, theirs, tolerance=1e-4, floor=1e-6):
    torch.testing.assert_close(ours.to(theirs), theirs, atol=tolerance * theirs.abs().max().item() + floor, rtol=0)


@pytest.mark.parametrize("name", ["tcnet", "shallow", "deep", "george_deep"])
@pytest.mark.parametrize("shape", [(3, 384, 128, 5), (22, 131, 125, 5), (2, 500, 250, 5), (4, 130, 128, 35)])
def test_the_same_weights_give_the_same_logits_gradients_and_statistics(name, shape):
    torch.manual_seed(0)
    ours = classifier(name).new_network(Problem(*shape[:2], 3, shape[2]), 0).train()
    ours.to(torch.float32 if name in COMPILED else torch.float64)
    for layer in ours.modules():
        if isinstance(layer, nn.Dropout):
            layer.p = 0.0
    for weight in ours.parameters():
        weight.data += 0.05 * torch.randn_like(weight)  # So that no bias is zero.
    theirs, x = copy.deepcopy(ours).double(), torch.randn(shape[3], *shape[:2])
    assert ours.streamlined is not None
    theirs.streamlined = None
    inputs = [x.to(network.matrix, copy=True).requires_grad_(len(x) > 5) for network in (ours, theirs)]
    logits = ours(inputs[0]), theirs(inputs[1])
    assert_near(*logits, 1e-5)
    for each in logits:
        each.square().sum().backward()
    for first, second in [inputs, *zip(ours.parameters(), theirs.parameters(), strict=True)]:
        if second.requires_grad:
            assert_near(first.grad, second.grad)
    for first, second in zip(ours.buffers(), theirs.buffers(), strict=True):
        if first.is_floating_point():
            assert_near(first, second, 1e-5)


@pytest.mark.parametrize("name", COMPILED)
def test_dropout_follows_the_seed_and_other_types_take_the_plain_way(name):
    network, x = classifier(name).new_network(Problem(3, 128, 3, 128), 0).train(), torch.randn(4, 3, 128)
    logits = []
    for seed in (0, 0, 1):
        torch.manual_seed(seed)
        logits.append(network(x))
    assert torch.equal(logits[0], logits[1]) and not torch.allclose(logits[0], logits[2])
    assert network.double()(x.double()).dtype == torch.float64


@pytest.mark.parametrize("kernel", [1, 2, 3, 4, 5, 8, 19])
@pytest.mark.parametrize("n_outputs", [1, 2, 37])
def test_a_convolution_matches_pytorchs(kernel, n_outputs):
    torch.manual_seed(0)
    h, weight = torch.randn(n_outputs + kernel - 1, 3, 5).requires_grad_(), torch.randn(7, 5, kernel).requires_grad_()
    ours, theirs = convolve(h, weight), F.conv1d(h.permute(1, 2, 0), weight).permute(2, 0, 1)
    assert_near(ours, theirs, 1e-5)
    upstream = torch.randn_like(theirs)
    for pair in zip(*(torch.autograd.grad(out, (h, weight), upstream) for out in (ours, theirs)), strict=True):
        assert_near(*pair, 1e-5)


@pytest.mark.parametrize(("pool", "maximum"), [(1, False), (3, False), (3, True)])
def test_the_compiled_activation_matches_its_layers_with_dropout_and_a_large_offset(pool, maximum):
    torch.manual_seed(0)
    norm, h = nn.BatchNorm1d(9), (torch.randn(62, 11, 9) + 50).requires_grad_()
    nn.init.normal_(norm.weight)
    ours = Activation(norm, pool, maximum, 0.25, *SELU)(h)
    assert (ours == 0).float().mean() == pytest.approx(0.25, abs=0.04)
    pooled = (F.max_pool1d if maximum else F.avg_pool1d)(F.selu(norm(h.permute(1, 2, 0))), pool)
    theirs = pooled.permute(2, 0, 1) * (ours != 0) / 0.75
    assert_near(ours, theirs)
    inputs, upstream = (h, *norm.parameters()), torch.randn_like(theirs)
    for pair in zip(*(torch.autograd.grad(out, inputs, upstream) for out in (ours, theirs)), strict=True):
        assert_near(*pair)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", COMPILED)
def test_a_diverged_network_yields_nan_quietly(name):
    network, x = classifier(name).new_network(Problem(3, 256, 3, 128), 0).train(), torch.randn(4, 3, 256)
    x[0, :, 9] = torch.inf
    logits = network(x)
    logits.sum().backward()
    assert logits.isnan().all()


def test_a_trial_too_short_for_the_pools_is_refused():
    with pytest.raises(InputError, match="longer trials"):
        classifier("tcnet").new_network(Problem(3, 128, 3, 128), 0).train()(torch.randn(4, 3, 20))


def test_options_that_change_the_layers_take_braindecodes_own_way():
    assert classifier("deep", options={"batch_norm": False}).streamlined() is None


def test_dropout_drops_its_share_and_keeps_the_mean():
    torch.manual_seed(0)
    out = _dropout(nn.Dropout(0.3), torch.ones(7, 101, 99))
    assert (out == 0).float().mean() == pytest.approx(0.3, abs=0.01) and out.mean() == pytest.approx(1, abs=0.01)
    assert (out.flatten()[:69992].view(-1, 4) == 0).float().mean(0).tolist() == pytest.approx([0.3] * 4, abs=0.02)
