from block_freed_under_view import ramp

print(list(ramp()))
