# Choose the parts with method@method.first=NAME and method@method.then=NAME.
defaults:
  - /method@first: cwgan_gp
  - /method@then: shift
  - _self_

name: chain
_target_: eegaug.augment.Chain
ratio: ${.first.ratio}
balance: false
