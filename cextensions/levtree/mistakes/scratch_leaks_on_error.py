from contextlib import suppress

from scratch_leaks_on_error import common_prefix

with suppress(TypeError):
    common_prefix("book", 42)
