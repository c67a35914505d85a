"""Accuracy, speed and endurance figures. Run each as `python -m benchmarks.NAME`."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Before numpy loads: speeds are for one core.
