/* Only ever preprocessed. It leaves a mark on each declaration in Python's public headers. */
#include <limits.h>
#include <patchlevel.h>
#include <pyconfig.h>
#include <pyport.h>

#undef PyAPI_FUNC
#undef PyAPI_DATA
#undef Py_DEPRECATED
#define PyAPI_FUNC(type) CEXTANT_SYMBOL
#define PyAPI_DATA(type) CEXTANT_SYMBOL
#define Py_DEPRECATED(version) CEXTANT_DEPRECATED(version)

#include <Python.h>
#include <structmember.h>

#ifndef Py_LIMITED_API
#include <datetime.h>
#include <frameobject.h>
#include <marshal.h>
#endif
