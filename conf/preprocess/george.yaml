name: george
hum: {_target_: eegaug.data.RemoveHum}
bandpass: {_target_: eegaug.data.BandPass, low: 1, high: 40, order: 4, predict_ends: true}
baseline: {_target_: eegaug.data.Baseline, seconds: 0.2}
resample:
  _target_: eegaug.data.Resample
  sfreq: ${oc.select:budget.sfreq,128}
ica: {_target_: eegaug.data.RemoveArtifacts, threshold: 0.5, n_components: 20}
reference: {_target_: eegaug.data.AverageReference, min_channels: 16}
reject:
  _target_: eegaug.data.Reject
  repair: ${oc.select:budget.repair,false}
