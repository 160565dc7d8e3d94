// A new reference is wrapped as if it were a borrowed one, so it is counted twice.
#include <pybind11/pybind11.h>

namespace py = pybind11;

static py::object
half()
{
    return py::reinterpret_borrow<py::object>(PyFloat_FromDouble(0.5)); // expect: reference-leak
}

PYBIND11_MODULE(new_reference_borrowed, module)
{
    module.def("half", &half);
}
