"""Odometer readings as mileage run."""

import pytest

from models.odometer import clean


@pytest.mark.parametrize("first_km", [900_000, 10_000])
def test_a_wrong_first_reading_is_counted_back_from_the_second(first_km):
    times_s = [86_400 * day for day in range(5)]
    track = clean(times_s, [first_km, 101_000, 102_000, 103_000, 104_000])
    assert track.km == pytest.approx([100_000, 101_000, 102_000, 103_000, 104_000])
