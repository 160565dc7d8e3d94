from variable_instead_of_address import is_point

print(is_point("a point"))
