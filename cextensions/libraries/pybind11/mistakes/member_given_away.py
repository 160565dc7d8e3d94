from member_given_away import Shelf

shelf = Shelf()
shelf.favourite()
