// A borrowed reference is wrapped as if it were a new one.
#include <pybind11/pybind11.h>

namespace py = pybind11;

static py::object
first_of(py::list items)
{
    PyObject *first = PyList_GetItem(items.ptr(), 0);
    return py::reinterpret_steal<py::object>(first); // expect: over-release
}

PYBIND11_MODULE(borrowed_item_stolen, module)
{
    module.def("first_of", &first_of);
}
