# Enough to see that a setup runs. The scores mean nothing.
defaults:
  - standard
  - _self_

name: smoke
steps: 8
validate_every: 4
feature_steps: 4
gan:
  spectral: {steps: 2, critic_steps: 2, batch_size: 8}
  baldrati: {steps: 2, batch_size: 8}
  choo: {steps: 2, batch_size: 8}
  fahimi: {steps: 2, batch_size: 8}
tfr_gan: {steps: 2}
band_wgan: {steps: 2, critic_steps: 2}
vae: {steps: 2, width: 2}
diffusion: {steps: 2}
grid: {n_components: [4, 2], C: [1.0], n_filters: [2], l1_ratio: [0.5]}
