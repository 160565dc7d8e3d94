from needless_increment import pair

pair(1, 2)
