"""Prints the seconds that churn.FUNCTION(SIZE) takes. Usage: time_call.py FUNCTION SIZE"""

import importlib
import sys
import time

function = getattr(importlib.import_module("churn"), sys.argv[1])
size = int(sys.argv[2])
# A WebAssembly engine optimises a function only after it has run for a while.
for _ in range(20):
    function(size // 20)
start = time.perf_counter()
function(size)
print(time.perf_counter() - start)
