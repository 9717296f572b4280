# borrow if there are donors, reflect if the names allow it, and shift.
name: recommended
_target_: eegaug.augment.BorrowReflectShift
ratio: .nan # each step takes its own
balance: false
weight: 40 # all donors together count as this many trials
reflect: 0.25 # the probability
max_shift: null # of the trial, either way; null is a tenth of it, but at least 0.3 s
flip: true
needs_donors: false
