from contextlib import suppress

from string_object_passed_for_s import call_with_title

with suppress(UnicodeDecodeError):
    print(call_with_title(ascii, "Falling bodies"))
