# The extension is imported directly, because SWIG's proxy has the same name as this script.
from _output_array_never_freed import diagonal

print(diagonal(2))
