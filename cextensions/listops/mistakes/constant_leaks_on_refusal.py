from contextlib import suppress

from constant_leaks_on_refusal import append_hundred

with suppress(TypeError):
    append_hundred((1, 2, 3))
