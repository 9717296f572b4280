name: zhang
hum: {_target_: eegaug.data.RemoveHum}
detrend: {_target_: eegaug.data.Detrend}
bandpass: {_target_: eegaug.data.BandPass, low: 7, high: 15, order: 4, predict_ends: true}
resample: {_target_: eegaug.data.Resample, sfreq: 128}
