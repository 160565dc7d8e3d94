from borrowed_value_put_in_tuple import make_record

tags = ["new"]
values = {"tags": tags}
print(make_record(values))
