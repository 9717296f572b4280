# @package _global_
# A conditional WGAN-GP for each fold, beside the unaugmented run on the same folds.
defaults:
  - override /data: demo
  - override /method: cwgan_gp
