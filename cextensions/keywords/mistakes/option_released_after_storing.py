from option_released_after_storing import with_default

options = with_default(float("2.5"))
print(options)
