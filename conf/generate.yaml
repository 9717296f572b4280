defaults:
  - split: kfold # unused, but data sets and experiments name theirs
  - data: simulated
  - donors: others
  - preprocess: default
  - method: cwgan_gp
  - classifier: tangent_lr # likewise
  - batch: fixed
  - budget: standard
  - setup
  - runtime
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

out: synthetic-epo.fif # MNE epochs, or .npz
n: null # how many trials; null gives as many as there are real ones
save_generator: null # a path to keep the fitted generator in
generator: null # the path of a saved generator, to use in place of data and method
overwrite: false
seed: 0
accelerator: auto
