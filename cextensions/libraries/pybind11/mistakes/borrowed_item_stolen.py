from borrowed_item_stolen import first_of

first_of([[1.5]])
