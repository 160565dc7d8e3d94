from result_made_without_gil import checksum

print(checksum(b"abcdef"))
