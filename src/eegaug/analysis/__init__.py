"""Statistics, quality measures, figures and the report. Internal."""
