"""The arrays of one replication. Times are hours since the first day's midnight."""

from typing import NamedTuple

import numpy as np

from models.records import Table, record

NEVER = np.inf
NO_LEVEL = -1
# An event set for the moment a threshold is reached must find it reached despite rounding.
ROUNDING = 1e-6

# What a train is doing.
AVAILABLE, ON_TRIP, ARRIVING, AWAITING_SPARE, QUEUEING, ON_PIT, ON_LATHE = range(7)
# What trains queue for.
PITS, RESERVED_PITS, LATHES, HEAVY_TURNS = range(4)
# The two streams of failures. Only the first needs events of its own.
STOPPING, LESSER = range(2)
# What brings a train in.
CAUSES = ("planned", "wheels", "predicted", "failure")
PLANNED, WHEELS, PREDICTED, FAILURE = range(4)


RULES = record(
    "start_h end_h trip_km turnaround_h service_from_h service_to_h scatter detected_share "
    "long_wait_h bundle_h",
    "first_weekday combine_levels run_overdue lend_reserved_pits",
)
COUNTERS = record(
    "now_h trip_h", "fleet in_depot trips overdue_trips missed_trips prevented logged"
)
# `call_*`, `limit_*`, `job_*`: when the soonest level is due, its tolerance ends, a job is due.
# `light_*`: when it must be looked at though no turn at heavy work is free.
# `backlog_*`: work that awaits a planned visit.
TRAIN = record(
    "odometer_km odometer_h km_per_h call_km call_h limit_km limit_h light_km light_h job_km "
    "job_h backlog_h backlog_lathe_h pit_h lathe_h spare_h queued_since_h waited_h",
    "kind state broken first_job end_job level pool heavy behind arrival_day visits",
    ("failure_km", "f8", 2),
)
# By kind of train and level. An interval that does not apply is infinite.
LEVEL = record("interval_km interval_h tolerance duration_h lathe_h", "heavy reserved")
# By train and level: when it was last done, and the share of the interval at which it is called.
CYCLE = record("done_km done_h called_at")
# `sigma` is that of the lognormal law, or negative for the exponential law.
CATEGORY = record(
    "delay_h repair_h lathe_h sigma spare_missing_share spare_wait_h", "stops failures"
)
# One-off work that must be done by an odometer reading or a time. `visit` is a row of the log.
JOB = record("due_km due_h pit_h lathe_h", "cause visit")
POOL = record("", "size taken waiting first last congested_day")
ENTRY = record("key", "train")
DAY = record(
    "depot_h queue_h pit_h lathe_h waited_h",
    "most_in_depot most_queueing most_out_of_service delayed congested",
    ("arrivals", "i8", len(CAUSES)),
)
VISIT = record("time_h slack_h pit_h lathe_h", "train level cause")


class World(NamedTuple):
    rules: Table
    counters: Table
    trains: Table
    levels: Table
    cycles: Table
    categories: Table
    failures_per_km: Table
    """By kind of train and stream, summed up over the categories."""
    jobs: Table
    pools: Table
    events: Table
    """An agenda of each train's next event."""
    idle: Table
    """An agenda of the trains free for a departure, by odometer."""
    departure_hours: Table
    """Empty for a fleet on a daily mileage."""
    open_hours: Table
    """The hours of the week in which the depot works."""
    open_before: Table
    """For each hour of the week, how many of those precede it."""
    days: Table
    log: Table
    """Each train's first visit and every visit with a job; empty unless wanted."""
