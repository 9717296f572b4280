"""Speed and memory beside the peers, as ratios from one run. Run nothing else on the machine meanwhile."""
