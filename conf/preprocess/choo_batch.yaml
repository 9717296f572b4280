name: choo_batch
scaled: true # so noise strengths are in the data's own units
subset:
  _target_: eegaug.data.ChannelSubset
  names: [FC5, FC3, FC1, FCz, FC2, FC4, FC6, C5, C3, C1, Cz, C2, C4, C6, CP5, CP3, CP1, CPz, CP2, CP4, CP6]
hum: {_target_: eegaug.data.RemoveHum}
bandpass: {_target_: eegaug.data.BandPass, low: 4, high: 40, order: 3, predict_ends: true}
resample: {_target_: eegaug.data.Resample, sfreq: 128}
scale: {_target_: eegaug.data.GaussianScale}
