from contextlib import suppress

from returned_with_exception_set import require_list

with suppress(SystemError):
    require_list([])
