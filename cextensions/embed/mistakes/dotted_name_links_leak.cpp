/* Each link of a dotted name leaks, as the next one overwrites it.
 *
 * PyObject_GetAttr returns a new reference. Release each link once the next has been found.
 */
#include <Python.h>

#include <initializer_list>

static PyObject *
find_join(PyObject *, PyObject *os)
{
    PyObject *current = os;
    for (const char *name : {"path", "join"}) {
        current = PyObject_GetAttrString(current, name); // expect: reference-leak
        if (current == nullptr) {
            return nullptr;
        }
    }
    return current;
}

static PyMethodDef methods[] = {
    {"find_join", find_join, METH_O, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    "dotted_name_links_leak",
    nullptr,
    0,
    methods,
    nullptr,
    nullptr,
    nullptr,
    nullptr,
};

PyMODINIT_FUNC
PyInit_dotted_name_links_leak()
{
    return PyModuleDef_Init(&definition);
}
