"""Speed, latency and memory of the stream, on a real broker. `make bench` runs it."""
