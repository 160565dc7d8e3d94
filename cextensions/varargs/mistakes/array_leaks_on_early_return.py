from contextlib import suppress

from array_leaks_on_early_return import first_count

with suppress(TypeError):
    first_count(1, 2, "three")
