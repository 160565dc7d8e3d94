import warnings
from contextlib import suppress

from warning_unchecked import slices_per_can

with warnings.catch_warnings(action="error"), suppress(SystemError):
    slices_per_can()
