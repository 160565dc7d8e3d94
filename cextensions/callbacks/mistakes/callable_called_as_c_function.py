from callable_called_as_c_function import at_one, wrap

print(at_one(wrap(lambda x: x + 0.5)))
