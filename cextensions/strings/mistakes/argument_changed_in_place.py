from argument_changed_in_place import shout

greeting = b"hello"
print(shout(greeting), greeting)
