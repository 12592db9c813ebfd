"""Availability as a continuous-time Markov chain over a vehicle's states."""

from models.availability.chain import MarkovChain
from models.availability.estimation import EstimatedChain

__all__ = ["EstimatedChain", "MarkovChain"]
