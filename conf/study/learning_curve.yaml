# @package _global_
# Accuracy against real training trials a class, with and without augmentation.
hydra:
  mode: MULTIRUN
  sweeper:
    grid:
      - method=none,shift split.max_train=5,10,20,40,null
