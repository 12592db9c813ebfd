"""What a fleet's own history teaches: calibration, and backtests of forecasts and alerts."""
