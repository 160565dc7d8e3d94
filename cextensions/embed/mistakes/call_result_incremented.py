from call_result_incremented import call

print(call(list))
