from sized_list_appended_to import twice

print(twice("again"))
