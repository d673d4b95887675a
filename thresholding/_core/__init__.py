"""What all methods share: argument checks, histograms, windows, threads and the kernels."""

import numpy as np

# NumPy imports the code of each of these methods when it is first called. That would fail if the
# first call were ours, from a `__del__` while the interpreter shuts down.
for _method in ("all", "any", "max", "mean", "min", "prod", "std", "sum", "var"):
    getattr(np.ones(1).clip(0), _method)()
