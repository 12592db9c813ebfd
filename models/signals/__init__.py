"""Onboard signals in constant memory: learnt behaviour, short trends and bursts of events."""

from models.signals.behaviour import Behaviour

__all__ = ["Behaviour"]
