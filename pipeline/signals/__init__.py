"""The signal processor: onboard diagnostics in, pre-failure alerts out."""
