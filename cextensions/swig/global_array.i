/* A global C array, read as a tuple and assigned from a sequence.
 *
 *     cvar.gains = (1.0, 1.0, 1.0)
 *
 *     def total_gain():
 *         return sum(cvar.gains)
 *
 * SWIG puts globals on an object, cvar, because it cannot watch assignment to a module attribute.
 */
%module global_array

%{
static PyObject *tuple_from_doubles(const double *values, Py_ssize_t count)
{
    PyObject *tuple = PyTuple_New(count);
    if (tuple == NULL) {
        return NULL;
    }
    for (Py_ssize_t i = 0; i < count; i++) {
        PyObject *item = PyFloat_FromDouble(values[i]);
        if (item == NULL) {
            Py_DECREF(tuple);
            return NULL;
        }
        PyTuple_SET_ITEM(tuple, i, item);
    }
    return tuple;
}

static int read_doubles(PyObject *sequence, double *values, Py_ssize_t count)
{
    PyObject *tuple = PySequence_Tuple(sequence);
    if (tuple == NULL) {
        return -1;
    }
    int status = 0;
    if (PyTuple_GET_SIZE(tuple) != count) {
        PyErr_Format(PyExc_ValueError, "expected %zd numbers", count);
        status = -1;
    }
    for (Py_ssize_t i = 0; status == 0 && i < count; i++) {
        values[i] = PyFloat_AsDouble(PyTuple_GET_ITEM(tuple, i));
        if (values[i] == -1.0 && PyErr_Occurred()) {
            status = -1;
        }
    }
    Py_DECREF(tuple);
    return status;
}

static double gains[3] = {1.0, 1.0, 1.0};
%}

%typemap(varout) double[ANY] {
    $result = tuple_from_doubles($1, $1_dim0);
}
/* Convert into a copy, so that a refused value changes nothing. */
%typemap(varin) double[ANY] {
    double values[$1_dim0];
    if ($input == NULL) {
        SWIG_exception_fail(SWIG_AttributeError, "a C variable cannot be deleted");
    }
    if (read_doubles($input, values, $1_dim0) < 0) {
        SWIG_fail;
    }
    memcpy($1, values, sizeof(values));
}

double gains[3];

%inline %{
static double total_gain(void)
{
    return gains[0] + gains[1] + gains[2];
}
%}
