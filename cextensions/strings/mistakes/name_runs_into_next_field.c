/* A name is copied into a field that is too short for it, and changes the field behind.
 *
 * Check the length first, or copy with snprintf and the field's size.
 */
#include <Python.h>

typedef struct {
    char name[8];
    int age;
} Pet;

static PyObject *
age_of(PyObject *Py_UNUSED(module), PyObject *args)
{
    Pet pet = {.age = 3};
    const char *name;
    if (!PyArg_ParseTuple(args, "s", &name)) {
        return NULL;
    }
    strcpy(pet.name, name); // expect: out-of-bounds
    return PyLong_FromLong(pet.age);
}

static PyMethodDef methods[] = {
    {"age_of", age_of, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "name_runs_into_next_field",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_name_runs_into_next_field(void)
{
    return PyModuleDef_Init(&definition);
}
