# Hydra's own settings. Results go to `out`, so a run keeps no folder or log of its own.
hydra:
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: ${out}/launcher
    subdir: .
  job:
    name: eegaug
    chdir: false
