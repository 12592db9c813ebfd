"""The `[wheels.work]` settings."""

from typing import Annotated

from pydantic import Field, StringConstraints

from connectors.options import Options

Parameter = Annotated[str, StringConstraints(pattern=r"^[a-z][a-z0-9_]{0,63}$")]


class NearLimit(Options):
    """How near its limit a parameter brings a wheel in."""

    margin_mm: float = Field(ge=-1e6, le=1e6)
    """A wheel this far from its limit is called in at half the rate of a fully worn one."""
    spread_mm: float = Field(ge=1e-6, le=1e6)
    """How gradually that rate changes. Few wheels come in if they are further from the limit than
    `margin_mm` plus three times this."""


class WorkSettings(Options):
    """When this fleet's wheels really come in. `railwatch calibrate` writes all but the last two.

    Without any `near`, the physical limit alone decides, and these have no effect.
    """

    near: dict[Parameter, NearLimit] = Field(default_factory=dict)
    """By parameter."""
    wait_days: float = Field(30, ge=0.1, le=1e5)
    """How long a fully worn wheel stays in service, on average."""
    silence_days: float | None = Field(None, ge=1, le=1e6)
    """A vehicle that is not measured may be standing, or have had work that nobody recorded.
    After this many days, its risk is 37% of what its readings give."""
    overhaul_km: float | None = Field(None, gt=0, le=5e7)
    """For odometers that restart at an overhaul: above this, work tends to wait for it."""
    overhaul_factor: float = Field(1, ge=0, le=1)
    """Multiplies the rate of work above `overhaul_km`."""
    other_per_year: float = Field(0, ge=0, le=365)
    """How often a vehicle has wheel work that no reading can predict."""
    planning_days: float = Field(30, ge=1, le=1000)
    """A warning looks this far ahead, or to the next measurement if that is later."""
    warning_risk: float = Field(0.1, gt=0, lt=1)
    """A warning fires at this chance of work. If you set `warning_km`, that decides instead."""
