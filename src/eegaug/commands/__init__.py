"""What the command-line entry points do. Internal."""
