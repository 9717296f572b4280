"""Do the intervals hold? Run with ``experiments/calibration/run.sh``."""
