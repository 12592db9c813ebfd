"""The demo: a synthetic fleet, its settings, and their way through the pipeline."""
