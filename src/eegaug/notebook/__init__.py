"""The comparison and the recommended classifier on arrays and MNE epochs."""
