"""Small input messages for tests of the wiring."""

from datetime import UTC, datetime, timedelta

START = datetime(2024, 3, 1, 8, tzinfo=UTC)


def _common(kind, vehicle, after):
    return {"type": kind, "vehicle": vehicle, "time": (START + after).isoformat()}


def wheel(vehicle="0291", day=0, flange_mm=30.0, axle=1, **fields):
    return _common("wheel_measurement", vehicle, timedelta(days=day)) | {
        "axle": axle,
        "odometer_km": 100_000 + 700 * day,
        "left": {"flange_thickness_mm": flange_mm},
        **fields,
    }


def frame(vehicle="0291", minute=0, rise_k=20.0):
    signals = {"axlebox_1l_c": 12 + rise_k, "ambient_c": 12.0}
    return _common("diagnostic", vehicle, timedelta(minutes=minute)) | {"signals": signals}


def event(kind, vehicle="0291", day=0, **fields):
    return _common(kind, vehicle, timedelta(days=day)) | fields
