from borrowed_list_item_released import total

price = float("1.5")
prices = [price]
print(total(prices))
