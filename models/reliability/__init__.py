"""Failure intensities, life laws and the mean cumulative function. Ages may be in any one unit."""

from models.reliability.intensity import failure_intensity
from models.reliability.interval import Interval
from models.reliability.laws import LifeLaw
from models.reliability.likelihood import LikelihoodFit, fit_by_likelihood
from models.reliability.lives import Lives, NotEnoughFailures
from models.reliability.moments import fit_by_moments
from models.reliability.pearson import ChiSquare, chi_square
from models.reliability.recurrence import MeanCumulative, mean_cumulative

__all__ = [
    "ChiSquare",
    "Interval",
    "LifeLaw",
    "LikelihoodFit",
    "Lives",
    "MeanCumulative",
    "NotEnoughFailures",
    "chi_square",
    "failure_intensity",
    "fit_by_likelihood",
    "fit_by_moments",
    "mean_cumulative",
]
