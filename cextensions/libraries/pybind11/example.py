import shelf

own = shelf.Shelf()
own.add("Essays")
own.note = ["lent out"]
book = own.favourite()
book.title = shelf.shouted(shelf.first_of(own.titles))
del own
assert book.title == "ESSAYS"
try:
    shelf.first_of([])
except IndexError:
    print("shelf", book.title)
