from block_lost_on_exception import last

try:
    last([1, "two"])
except TypeError:
    pass
