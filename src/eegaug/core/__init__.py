"""What every other part builds on: the data type, errors, files, devices and the Lightning harness."""
