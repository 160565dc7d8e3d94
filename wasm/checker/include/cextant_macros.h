/* What the checker needs to know that the compiler's output no longer says. */
#ifndef CEXTANT_MACROS_H
#define CEXTANT_MACROS_H
#pragma clang system_header

/* These are right in every version, but from 3.12 on they compile to a bare return, which is not. */
#undef Py_RETURN_NONE
#undef Py_RETURN_TRUE
#undef Py_RETURN_FALSE
#undef Py_RETURN_NOTIMPLEMENTED
#define Py_RETURN_NONE return _Py_NewRef(Py_None)
#define Py_RETURN_TRUE return _Py_NewRef(Py_True)
#define Py_RETURN_FALSE return _Py_NewRef(Py_False)
#define Py_RETURN_NOTIMPLEMENTED return _Py_NewRef(Py_NotImplemented)

/* An int and a long are the same on this target, but not on those that most users ship to. So each
 * call with a format is preceded by a marker that lists its arguments' C types; the instrumenter
 * takes it out again. Source that these macros cannot parse is compiled without them. */
#ifndef CEXTANT_NO_FORMAT_TYPES

#ifdef __cplusplus
extern "C" void __cextant_types(int, ...) throw();
#define CEXTANT_BOOL bool
#else
void __cextant_types(int, ...);
#define CEXTANT_BOOL _Bool
#endif

#if !defined(Py_LIMITED_API) || Py_LIMITED_API + 0 >= 0x030b0000
#define CEXTANT_BUFFER Py_buffer * : 'B',
#else
#define CEXTANT_BUFFER
#endif

// clang-format off
/* Values: 'i' int or narrower, 'l' long, 'q' long long, 'd' floating, 'O' object, 's' text or bytes.
 * Pointers to: 'b' bool, 'H' short, 'I' int, 'L' long, 'Q' long long, 'F' float, 'D' double,
 * 'S' text, 'P' object, 'B' Py_buffer, 'v' void, 'p' anything else. '?' is unknown. */
#define CEXTANT_TYPE(x) _Generic((x), \
    long: 'l', unsigned long: 'l', long long: 'q', unsigned long long: 'q', \
    float: 'd', double: 'd', PyObject *: 'O', void *: 'v', const void *: 'v', \
    char *: 's', const char *: 's', signed char *: 's', unsigned char *: 's', \
    const unsigned char *: 's', CEXTANT_BOOL *: 'b', short *: 'H', unsigned short *: 'H', \
    int *: 'I', unsigned *: 'I', long *: 'L', unsigned long *: 'L', long long *: 'Q', \
    unsigned long long *: 'Q', float *: 'F', double *: 'D', char **: 'S', const char **: 'S', \
    PyObject **: 'P', CEXTANT_BUFFER \
    default: (unsigned)__builtin_classify_type(x) - 1 < 4 ? 'i' \
             : __builtin_classify_type(x) == 5 ? 'p' : '?')
#define CEXTANT_FOUR(a, b, c, d) CEXTANT_TYPE(a), CEXTANT_TYPE(b), CEXTANT_TYPE(c), CEXTANT_TYPE(d)
#define CEXTANT_FIRST_24(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t, u, v, w, x, ...) \
    CEXTANT_FOUR(a, b, c, d), CEXTANT_FOUR(e, f, g, h), CEXTANT_FOUR(i, j, k, l), \
    CEXTANT_FOUR(m, n, o, p), CEXTANT_FOUR(q, r, s, t), CEXTANT_FOUR(u, v, w, x)
#define CEXTANT_TYPED(function, ...) \
    (__cextant_types(sizeof(#function), \
                     CEXTANT_FIRST_24(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, \
                                      0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)), \
     (function)(__VA_ARGS__))
// clang-format on

#define PyArg_Parse(...) CEXTANT_TYPED(PyArg_Parse, __VA_ARGS__)
#define PyArg_ParseTuple(...) CEXTANT_TYPED(PyArg_ParseTuple, __VA_ARGS__)
#define PyArg_ParseTupleAndKeywords(...) CEXTANT_TYPED(PyArg_ParseTupleAndKeywords, __VA_ARGS__)
#define Py_BuildValue(...) CEXTANT_TYPED(Py_BuildValue, __VA_ARGS__)
#define PyObject_CallFunction(...) CEXTANT_TYPED(PyObject_CallFunction, __VA_ARGS__)
#define PyObject_CallMethod(...) CEXTANT_TYPED(PyObject_CallMethod, __VA_ARGS__)

/* Source that declares one of these for itself loses only these. */
#ifndef CEXTANT_NO_TEXT_TYPES
#define PyBytes_FromFormat(...) CEXTANT_TYPED(PyBytes_FromFormat, __VA_ARGS__)
#define PyErr_Format(...) CEXTANT_TYPED(PyErr_Format, __VA_ARGS__)
#define PyErr_FormatUnraisable(...) CEXTANT_TYPED(PyErr_FormatUnraisable, __VA_ARGS__)
#define PyErr_ResourceWarning(...) CEXTANT_TYPED(PyErr_ResourceWarning, __VA_ARGS__)
#define PyErr_WarnExplicitFormat(...) CEXTANT_TYPED(PyErr_WarnExplicitFormat, __VA_ARGS__)
#define PyErr_WarnFormat(...) CEXTANT_TYPED(PyErr_WarnFormat, __VA_ARGS__)
#define PyOS_snprintf(...) CEXTANT_TYPED(PyOS_snprintf, __VA_ARGS__)
#define PySys_FormatStderr(...) CEXTANT_TYPED(PySys_FormatStderr, __VA_ARGS__)
#define PySys_FormatStdout(...) CEXTANT_TYPED(PySys_FormatStdout, __VA_ARGS__)
#define PySys_WriteStderr(...) CEXTANT_TYPED(PySys_WriteStderr, __VA_ARGS__)
#define PySys_WriteStdout(...) CEXTANT_TYPED(PySys_WriteStdout, __VA_ARGS__)
#define PyUnicode_FromFormat(...) CEXTANT_TYPED(PyUnicode_FromFormat, __VA_ARGS__)
#endif

#endif
#endif
