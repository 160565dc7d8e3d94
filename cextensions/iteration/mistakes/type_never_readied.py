from type_never_readied import marker

print(marker() is not None)
