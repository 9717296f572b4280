# @package _global_
# Petruțiu's five training sets: real trials alone, and with synthetic ones of each band and of all, twelve times.
defaults:
  - /experiment/petrutiu@_global_
  - _self_

hydra:
  mode: MULTIRUN
  sweeper:
    grid:
      - method=none
      - method=band_wgan method.bands=[delta_theta],[alpha_beta],[gamma],[delta_theta,alpha_beta,gamma]
    params:
      seed: range(12)
