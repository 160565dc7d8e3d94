/* These assert the object's type, which would end the call before the checker could say more. */
#ifndef CEXTANT_CASTS_H
#define CEXTANT_CASTS_H
#pragma clang system_header

#ifndef Py_LIMITED_API
#undef _PyTuple_CAST
#define _PyTuple_CAST(op) _Py_CAST(PyTupleObject *, (op))
#undef _PyList_CAST
#define _PyList_CAST(op) _Py_CAST(PyListObject *, (op))
#undef _PyASCIIObject_CAST
#define _PyASCIIObject_CAST(op) _Py_CAST(PyASCIIObject *, (op))
#endif

#endif
