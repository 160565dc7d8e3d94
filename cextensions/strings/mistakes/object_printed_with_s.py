from object_printed_with_s import look_up

try:
    look_up("pear")
except LookupError as error:
    print(error)
