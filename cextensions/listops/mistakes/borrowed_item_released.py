from borrowed_item_released import double_first

first = float("1.5")
numbers = [first, 2.5]
print(double_first(numbers))
