from stolen_item_released import reset_first

numbers = [1.5, 2.5]
reset_first(numbers)
