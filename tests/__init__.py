import os

# Before numpy loads, as the command does: threads would change the last digit of a result.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
