// By default, Python owns a pointer that a function returns, and deletes it.
#include <pybind11/pybind11.h>

namespace py = pybind11;

struct Book {
    int pages = 0;
};

struct Shelf {
    int width = 0;
    Book book;

    Book *favourite()
    {
        return &book; // expect: invalid-free
    }
};

PYBIND11_MODULE(member_given_away, module)
{
    py::class_<Book>(module, "Book");
    py::class_<Shelf>(module, "Shelf").def(py::init<>()).def("favourite", &Shelf::favourite);
}
