name: none
_target_: eegaug.augment.NoAugmentation
ratio: 0
fixed_ratio: true
