"""What the benchmark tells a rival through its environment."""

import gc
import os

from pipeline.settings.loading import load_settings

SETTINGS = load_settings()
KAFKA = SETTINGS.kafka
STREAM = os.environ["BENCH_STREAM"]
FOLDER = os.environ["BENCH_FOLDER"]

gc.set_threshold(50_000, 20, 50)  # as Railwatch's own commands do
