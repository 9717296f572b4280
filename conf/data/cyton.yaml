name: cyton
_target_: eegaug.data.Cyton
path: null # the folder with feet/, hands/ and none/; null downloads it
url: https://github.com/CrisSherban/BrainPad/archive/b9be914ba70a292ff1eefa13fa87ef44b4cfb4eb.zip
ch_names: null
subjects: null
channels: null
tmin: null
tmax: null
