name: choo
scaled: true # so noise strengths are in the data's own units
hum: {_target_: eegaug.data.RemoveHum}
bandpass: {_target_: eegaug.data.BandPass, low: 4, high: 40, order: 3, predict_ends: true}
resample: {_target_: eegaug.data.Resample, sfreq: 128}
scale: {_target_: eegaug.data.MinMaxScale}
