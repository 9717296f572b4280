# Petruțiu's schedule. Only budget=paper runs it.
epochs: 200
patience: null
lr: 1.0e-5
optimizer: adam
batch_size: 16
candidates: 1
