# @package _global_
# Petruțiu et al.: their 1-D CNN, leaving one subject out. Their data is private.
defaults:
  - /published/petrutiu # the schedule, for budget=paper alone
  - override /split: loso
  - override /preprocess: petrutiu
  - override /method: band_wgan
  - override /classifier: cnn1d

setup:
  whiten: false
