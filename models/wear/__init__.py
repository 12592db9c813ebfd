"""Wheel wear against mileage: rolling trends, and the distance left to a limit."""

from models.wear.law import WearLaw
from models.wear.single import WearForecast, forecast_wear

__all__ = ["WearForecast", "WearLaw", "forecast_wear"]
