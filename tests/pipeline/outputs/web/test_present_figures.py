"""The sentences beneath an open alert."""

import pytest

from connectors.messages.remaining_life import KmQuantiles, Trend
from pipeline.outputs.web.present_figures import _life_words


@pytest.mark.parametrize(
    ("status", "p05", "p50", "words"),
    [
        ("wearing", 18_000, 32_000, "About 32,000 km are left, but plan for 18,000 km."),
        ("wearing", 18_000, None, "At least 18,000 km are probably left."),
        ("wearing", 0, 1800, "About 1,800 km are left, but it may already be at its limit."),
        ("wearing", 0, None, "It may already be at its limit."),
        ("wearing", 0, 0, "It is probably at its limit."),
        ("past_limit", 0, 0, "The reading is past the limit, so no life is left."),
    ],
)
def test_a_life_is_never_told_as_0_km(status, p05, p50, words):
    trend = Trend(
        parameter="flange_thickness_mm",
        side="left",
        status=status,
        value=24.2,
        rate_per_km=-2e-5,
        limit=24.0,
        readings=5,
        remaining_km=KmQuantiles(p05=p05, p50=p50, p95=None),
    )
    assert _life_words(trend) == f"The trend is at 24.2 mm. {words}"
