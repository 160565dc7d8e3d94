// A shelf of books, with a member that is lent to Python and a call of the C API.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <string>
#include <vector>

namespace py = pybind11;

struct Book {
    std::string title;
};

struct Shelf {
    Book favourite{"none"};
    std::vector<std::string> titles;
    py::object note = py::none();
};

static py::object
first_of(py::list items)
{
    PyObject *first = PyList_GetItem(items.ptr(), 0);
    if (first == nullptr) {
        throw py::error_already_set();
    }
    return py::reinterpret_borrow<py::object>(first);
}

static py::object
shouted(py::str text)
{
    PyObject *upper = PyObject_CallMethod(text.ptr(), "upper", nullptr);
    if (upper == nullptr) {
        throw py::error_already_set();
    }
    return py::reinterpret_steal<py::object>(upper);
}

PYBIND11_MODULE(shelf, module)
{
    py::class_<Book>(module, "Book").def_readwrite("title", &Book::title);
    py::class_<Shelf>(module, "Shelf")
        .def(py::init<>())
        .def_readwrite("note", &Shelf::note)
        .def_readonly("titles", &Shelf::titles)
        .def("add", [](Shelf &shelf, const std::string &title) { shelf.titles.push_back(title); })
        .def(
            "favourite", [](Shelf &shelf) { return &shelf.favourite; },
            py::return_value_policy::reference_internal);
    module.def("first_of", &first_of);
    module.def("shouted", &shouted);
}
