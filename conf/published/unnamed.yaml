# What budget=paper runs if no paper's experiment is named: Baldrati's schedule, without its choice among GAN trials.
defaults:
  - baldrati
  - _self_

candidates: 1
