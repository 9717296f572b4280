# @package _global_
# Zhang's real, synthetic and mixed training sets (Figure 4), the ratio curve (5) and the synthetic-only size curve (6).
# The cap is half of the training part.
defaults:
  - /experiment/zhang@_global_
  - _self_

hydra:
  mode: MULTIRUN
  sweeper:
    grid:
      - method=none split.max_train=null,28
      - method=tfr_gan method.pool_size=1 ratio=1,inf split.max_train=28
      - method=tfr_gan method.pool_size=1 ratio=0.5,1,1.5,2
      - method=tfr_gan method.pool_size=0.25,0.5,1,2,3 ratio=inf
