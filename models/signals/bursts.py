"""Whether an event, such as a fault code, now comes far more often than it usually does."""

import math
from dataclasses import dataclass

RECENT_S = 3600.0
_USUAL_S = 30 * 86_400.0
_LEAST_WATCHED_S = 6 * RECENT_S
_LEAST_EVENTS = 5.0
# Events cluster in the working day, so chance alone is too weak a test.
_LEAST_RATIO = 5.0
_LOG_ODDS = 12.0


@dataclass(slots=True)
class EventRate:
    """Two counts that fade: one within the hour, one within the month."""

    last_s: float
    recent: float = 0.0
    usual: float = 0.0
    before_run: float = 0.0
    """`usual` when the present run of events began."""

    def add(self, time_s: float) -> None:
        self.recent = self.recent_at(time_s)
        self.usual *= math.exp(min(self.last_s - time_s, 0) / _USUAL_S)
        self.before_run = self.usual if self.recent < 1 else self.before_run + self._share(time_s)
        self.recent, self.usual, self.last_s = self.recent + 1, self.usual + 1, time_s

    def recent_at(self, time_s: float) -> float:
        return self.recent * math.exp(min(self.last_s - time_s, 0) / RECENT_S)

    def expected(self, watched_s: float) -> float:
        """The usual value of `recent`."""
        exposure_s = _USUAL_S * -math.expm1(-max(watched_s, RECENT_S) / _USUAL_S)
        return (self.before_run + 0.5) * RECENT_S / exposure_s

    def is_burst(self, watched_s: float) -> bool:
        expected = self.expected(watched_s)
        if watched_s < _LEAST_WATCHED_S or self.recent < max(
            _LEAST_EVENTS, _LEAST_RATIO * expected
        ):
            return False
        # Poisson's log likelihood ratio.
        return self.recent * math.log(self.recent / expected) - self.recent + expected > _LOG_ODDS

    def _share(self, time_s: float) -> float:
        """A run that goes on for hours becomes the usual."""
        return (self.usual - self.before_run) * -math.expm1(
            min(self.last_s - time_s, 0) / RECENT_S / 2
        )
