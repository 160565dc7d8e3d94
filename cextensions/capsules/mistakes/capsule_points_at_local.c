/* A capsule keeps the address of a local, which is gone when the function returns.
 *
 * Put the struct on the heap, and free it in the capsule's destructor.
 */
#include <Python.h>

typedef struct {
    double x, y;
} Point;

static PyObject *
make_point(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    Point point = {3.0, 4.0};
    return PyCapsule_New(&point, "Point", NULL);
}

static PyObject *
get_x(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    const Point *point = PyCapsule_GetPointer(capsule, "Point");
    if (point == NULL) {
        return NULL;
    }
    return PyFloat_FromDouble(point->x); // expect: stack-escape
}

static PyMethodDef methods[] = {
    {"make_point", make_point, METH_NOARGS, NULL},
    {"get_x", get_x, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "capsule_points_at_local",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_capsule_points_at_local(void)
{
    return PyModuleDef_Init(&definition);
}
