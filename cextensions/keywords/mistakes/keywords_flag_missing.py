from contextlib import suppress

from keywords_flag_missing import seat

with suppress(SystemError):
    print(seat(12))
