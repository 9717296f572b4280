# George's schedule. Only budget=paper runs it.
epochs: 50
patience: null
lr: 1.0e-3
optimizer: adam
batch_size: 32
candidates: 1
