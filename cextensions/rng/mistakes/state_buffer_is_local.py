from state_buffer_is_local import draw, seed

seed(42)
print(draw())
