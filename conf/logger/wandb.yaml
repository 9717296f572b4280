name: wandb
project: eegaug
entity: null
group: null # null names the sweep after its results folder and its overrides
mode: auto # or online, offline, disabled; auto follows the client's own setting, and is offline without a login
