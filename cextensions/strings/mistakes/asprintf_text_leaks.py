from asprintf_text_leaks import price

print(price(2.5))
