# @package _global_
# George's six methods, on both of its data sets.
defaults:
  - /experiment/george@_global_
  - _self_

hydra:
  mode: MULTIRUN
  sweeper:
    grid:
      - data=cho,kaya_halt method=none,crop
      - data=cho,kaya_halt method=average,segments,bands,class_noise,vae ratio=1
