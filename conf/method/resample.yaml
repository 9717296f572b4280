name: resample
_target_: eegaug.augment.Resampling
ratio: 1
balance: false
