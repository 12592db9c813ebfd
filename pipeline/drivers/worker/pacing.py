"""When a partition with unstored work makes a checkpoint."""

_IDLE_S = 0.15
_LONGEST_RUN_S = 5
# A busy partition runs this many times as long as its last checkpoint took to pack.
_RUN_PER_PACKING, _RUN_PER_PACKING_IF_AWAITED = 200, 5


def is_checkpoint_due(
    *,
    since_packing_s: float,
    since_input_s: float,
    packing_s: float,
    least_s: float,
    is_awaited: bool,
    is_behind: bool,
) -> bool:
    """`is_awaited` says that forwarded inputs or held alerts can leave only with it."""
    if is_awaited and since_packing_s > packing_s * _RUN_PER_PACKING_IF_AWAITED:
        return True
    if since_packing_s < least_s:
        return False
    if since_packing_s >= _LONGEST_RUN_S:
        return True
    # While it is behind, its records are out of date whatever it does.
    is_idle, has_run = since_input_s > _IDLE_S, since_packing_s >= packing_s * _RUN_PER_PACKING
    return not is_behind and (is_idle or has_run)
