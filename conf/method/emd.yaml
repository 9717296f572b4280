name: emd
_target_: eegaug.augment.ModeMixing
ratio: 1
balance: false
n_modes: 6
