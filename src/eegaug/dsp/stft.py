"""The short-time Fourier transform with SciPy's defaults: Hann window, half overlap, zero padding, spectrum scaling.

It is written in PyTorch so that it runs on a batch's device. `torch.istft` is several times slower on short windows.
"""

import torch
from torch import Tensor
from torch.nn import functional as F


def stft(x: Tensor, window: int) -> Tensor:
    """(..., samples) to complex (..., frames, window // 2 + 1). ``window`` is even."""
    hop = window // 2
    taper = torch.hann_window(window, dtype=x.dtype, device=x.device)
    frames = F.pad(x, (hop, hop + -x.shape[-1] % hop)).unfold(-1, window, hop)
    spectra: Tensor = torch.fft.rfft(frames * (taper / hop))
    return spectra


def istft(spectra: Tensor, n_times: int) -> Tensor:
    """The inverse of `stft`, by weighted overlap-add."""
    frames = torch.fft.irfft(spectra)
    hop = frames.shape[-1] // 2
    taper = torch.hann_window(2 * hop, dtype=frames.dtype, device=frames.device)
    frames *= taper * hop / (taper**2 + taper.roll(hop) ** 2)
    joined: Tensor = frames[..., :-1, hop:] + frames[..., 1:, :hop]
    return joined.flatten(-2)[..., :n_times]
