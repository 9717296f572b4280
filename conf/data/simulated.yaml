name: simulated
_target_: eegaug.data.Simulated
n_subjects: 5 # the first is used, unless subjects names others or the split pools them
n_sessions: 2
n_trials: 60 # in each session
n_classes: 2
effect: 0.35
seed: 0
folds: 4 # the default for split.n_folds
subjects: null
channels: null
tmin: 0.5
tmax: 2.0
