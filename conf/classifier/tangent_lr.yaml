name: tangent_lr
_target_: eegaug.classifiers.TangentSpaceLR
C: [1.0, 0.1, 0.3, 3.0, 10.0]
bands: null # a filter bank, as [[low, high], ...]
delays: 1 # copies of the channels, 1/64 s apart, so that a covariance also holds the spectrum
window_seconds: null # a covariance for each stretch of about this length
max_channels: null # keep those nearest the motor strip
