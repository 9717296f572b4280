# @package _global_
# Zhang and Liu: a CNN on Morlet maps of 7-15 Hz, from 4 to 9 s of the Graz trials.
defaults:
  - /published/zhang # the schedule, for budget=paper alone
  - override /data: graz
  - override /preprocess: zhang
  - override /method: tfr_gan
  - override /classifier: tfr_cnn

setup:
  graz: {tmin: 1.0, tmax: 6.0}
  whiten: false
