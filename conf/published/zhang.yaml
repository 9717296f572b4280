# Zhang gives no schedule, so this one is ours. Only budget=paper runs it.
epochs: 300
patience: null
lr: 1.0e-3
optimizer: adam
batch_size: 32
candidates: 1
