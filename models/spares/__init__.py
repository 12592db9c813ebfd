"""Demand for spare parts, and the stock that meets it."""

from models.spares.demand import first_failure_chance, hourly_rate, yearly_demand
from models.spares.stock import Stock, stock_for

__all__ = ["Stock", "first_failure_chance", "hourly_rate", "stock_for", "yearly_demand"]
