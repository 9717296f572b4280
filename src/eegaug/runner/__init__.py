"""From a config to stored results. Internal, but for `load_results` and `load_model`."""
