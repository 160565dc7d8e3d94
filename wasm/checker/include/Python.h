/* Stands in front of the real Python.h in a watched build. */
#include_next <Python.h>
#include <cextant_macros.h>
