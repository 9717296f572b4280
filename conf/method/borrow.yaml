# Other people's trials, in this person's sensor space. Choose the people with donors=.
name: borrow
_target_: eegaug.augment.Borrow
ratio: .nan # by weight, so that the donors' share falls as the person's own trials grow
balance: false
weight: 40 # all donors together count as this many trials
needs_donors: true
