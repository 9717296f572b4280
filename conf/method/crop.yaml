name: crop
_target_: eegaug.augment.Crop
ratio: .inf
fixed_ratio: true
length: 0.5 # of the trial
overlap: 0.5
