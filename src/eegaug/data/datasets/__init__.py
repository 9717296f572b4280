"""Sources of trials: named data sets, the simulation, and a user's own files."""
