from destructor_clears_exception import origin

try:
    len(origin())
except TypeError as error:
    print(error)
