name: xdawn_lr
_target_: eegaug.classifiers.XdawnLR
n_filters: ${budget.grid.n_filters}
l1_ratio: ${budget.grid.l1_ratio}
