/* An array of structs that a C function allocates, returned as a list of tuples.
 *
 *     def parabola(steps):
 *         return [(x, float(x * x)) for x in range(steps)]
 */
%module struct_output

%{
typedef struct {
    unsigned int x;
    double y;
} Sample;

static PyObject *list_samples(const Sample *samples, size_t count)
{
    if (samples == NULL) {
        return PyErr_NoMemory();
    }
    PyObject *list = PyList_New((Py_ssize_t)count);
    if (list == NULL) {
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        PyObject *pair = Py_BuildValue("(Id)", samples[i].x, samples[i].y);
        if (pair == NULL) {
            Py_DECREF(list);
            return NULL;
        }
        PyList_SET_ITEM(list, i, pair);
    }
    return list;
}
%}

/* The two output parameters take no Python argument, and point at locals of the wrapper. */
%typemap(in, numinputs=0) (Sample **samples, size_t *count)
        (Sample *array = NULL, size_t size = 0) {
    $1 = &array;
    $2 = &size;
}
/* The list replaces the None that a void function would return. */
%typemap(argout) (Sample **samples, size_t *count) {
    Py_SETREF($result, list_samples(*$1, *$2));
    if ($result == NULL) {
        SWIG_fail;
    }
}
/* This runs after success and failure alike. */
%typemap(freearg) (Sample **samples, size_t *count) {
    free(array$argnum);
}

%inline %{
/* The caller frees *samples, which is NULL if memory ran out. */
static void parabola(unsigned int steps, Sample **samples, size_t *count)
{
    *samples = calloc(steps > 0 ? steps : 1, sizeof(Sample));
    *count = *samples == NULL ? 0 : steps;
    for (unsigned int x = 0; x < *count; x++) {
        (*samples)[x] = (Sample){x, (double)x * x};
    }
}
%}
