"""The event loop behind studies and forecasts.

`agenda`, `hours`, `shop`, `planning`, `running` and `loop` are plain Python over the arrays of
`world`. They allocate nothing, so that `compiled` can hand the very same functions to numba;
`interpreted` runs them as they are.
"""
