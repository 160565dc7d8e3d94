from text_outlives_std_string import title

print(title("falling bodies"))
