from view_never_released import size_of

print(size_of(bytearray(b"abc")))
