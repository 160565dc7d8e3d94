from borrowed_dict_value_released import count_floats

price = float("1.5")
prices = {"fig": price}
print(count_floats(prices))
