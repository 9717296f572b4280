"""The sharpness of a minimum (Keskar et al., 2017)."""

from collections.abc import Callable

import numpy as np
import torch
from scipy.optimize import Bounds, minimize
from torch import Tensor, nn
from torch.nn.utils import parameters_to_vector

from eegaug.classifiers.batching import flat_gradient


def keskar_sharpness(
    network: nn.Module, loss: Callable[[], Tensor], epsilon: float = 1e-4, iterations: int = 15
) -> float:
    """100 (max f(w + z) - f(w)) / (1 + f(w)), over the box |z| ≤ ``epsilon`` (|w| + 1), by L-BFGS-B.

    ``loss`` evaluates f with the network's current weights, which are put back afterwards.
    """
    weights = [value for value in network.parameters() if value.requires_grad]
    origin = parameters_to_vector(weights).detach().clone()
    reach = epsilon * (origin.abs() + 1)

    @torch.no_grad()
    def move_to(vector: Tensor) -> None:
        for weight, part in zip(weights, vector.split([value.numel() for value in weights]), strict=True):
            weight.copy_(part.view_as(weight))

    def rise(position: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the rise in loss. It and the box are scaled to about 1, as the optimiser's tolerances expect."""
        move_to(origin + torch.from_numpy(position).to(origin) * reach)
        value = loss()
        gradient = flat_gradient(value, weights) * reach
        return (base - value.item()) / epsilon, -gradient.cpu().double().numpy() / epsilon

    base = loss().item()
    # At an exact minimum the gradient is zero, so the search starts a little way off it.
    start = np.random.default_rng(0).uniform(-0.01, 0.01, len(origin))
    try:
        options = {"maxiter": iterations, "gtol": 0}
        best = minimize(rise, start, jac=True, method="L-BFGS-B", bounds=Bounds(-1, 1), options=options)
    finally:
        move_to(origin)
    return float(100 * max(0.0, -best.fun) * epsilon / (1 + base))
