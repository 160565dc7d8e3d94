from returned_without_reference import reverse

numbers = [1, 2, 3]
result = reverse(numbers)
print(result)
