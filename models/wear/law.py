"""What a fleet teaches about one parameter of its wheels."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class WearLaw:
    """The prior and noise of one parameter. The manual's wear method explains each field."""

    direction: Literal["falls", "grows"] = "falls"
    rate_per_km: float = 1e-5
    rate_spread: float = 0.8
    unlike_share: float = 0.01
    rate_drift: float = 0.1
    slowing_per_mm: float = 0.0
    side_correlation: float = 0.6
    noise_mm: float = 0.3
    outlier_share: float = 0.05
    wander_mm: float = 0.03
    step_mm: float = 2.0
    band_factor: float = 1.1
    usual_mm: float = 0.0
    size_effect: float = 0.0
    side_effect: float = 0.0
    unturned_above_mm: float = 0.0
    unturned_factor: float = 1.0
    run_in_mm: float = 0.0
    run_in_after_step_mm: float = 0.0
    run_in_km: float = 20_000.0

    def __post_init__(self) -> None:
        for name in ("rate_per_km", "rate_spread", "noise_mm", "unturned_factor", "run_in_km"):
            if not getattr(self, name) > 0:
                raise ValueError(f"{name} must be above 0")

    @property
    def sign(self) -> float:
        """Turns a value into wear, which grows."""
        return 1.0 if self.direction == "grows" else -1.0
