/* Call Python from C++, and move data between its containers and the standard library's.
 *
 *     def resolve(module, dotted_name):
 *         return functools.reduce(getattr, dotted_name.split("."), importlib.import_module(module))
 *
 *     def plot(function, xs, ys, title, x_label, y_label, width, note=None):
 *         try:
 *             return function(xs, ys, title, x_label, y_label, width, note), None
 *         except Exception as error:
 *             return None, f"{type(error).__name__}: {error}"
 *
 *     def running_totals(xs: list):
 *         return list(itertools.accumulate(float(x) for x in xs))
 *
 *     def sorted_items(prices: dict):
 *         return sorted((name, float(price)) for name, price in prices.items())
 *
 *     def make_record(values: dict, positions: dict):
 *         return tuple(values.get(name) for name in sorted(positions, key=positions.get))
 *
 * Two habits make every error path right. Each new reference goes straight into a Ref, and each
 * failure becomes a C++ exception, which guarded() stops before it reaches the interpreter.
 */
#include <Python.h>

#include <exception>
#include <map>
#include <memory>
#include <new>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace {

/* References and errors */

/* Thrown when a Python exception has been set. */
struct PythonError {};

struct Release {
    void operator()(PyObject *object) const { Py_DECREF(object); }
};

/* An owned reference. A bare PyObject * in this file is borrowed. */
using Ref = std::unique_ptr<PyObject, Release>;

Ref
own(PyObject *new_reference)
{
    if (new_reference == nullptr) {
        throw PythonError();
    }
    return Ref(new_reference);
}

[[noreturn]] void
fail(PyObject *type, const char *message)
{
    PyErr_SetString(type, message);
    throw PythonError();
}

template <Ref (*function)(PyObject *args)>
PyObject *
guarded(PyObject *, PyObject *args) noexcept
{
    try {
        return function(args).release();
    }
    catch (const PythonError &) {
        return nullptr;
    }
    catch (const std::bad_alloc &) {
        return PyErr_NoMemory();
    }
    catch (const std::exception &error) {
        PyErr_SetString(PyExc_RuntimeError, error.what());
        return nullptr;
    }
}

/* From Python to C++ */

double
to_double(PyObject *object)
{
    double value = PyFloat_AsDouble(object);
    if (value == -1.0 && PyErr_Occurred()) {
        throw PythonError();
    }
    return value;
}

Py_ssize_t
to_index(PyObject *object)
{
    Py_ssize_t value = PyNumber_AsSsize_t(object, PyExc_OverflowError);
    if (value == -1 && PyErr_Occurred()) {
        throw PythonError();
    }
    return value;
}

std::string
to_string(PyObject *object)
{
    Py_ssize_t size;
    const char *text = PyUnicode_AsUTF8AndSize(object, &size);
    if (text == nullptr) {
        throw PythonError();
    }
    return std::string(text, size);
}

std::vector<double>
to_vector(PyObject *list)
{
    std::vector<double> values;
    /* An item's __float__ may change the list, so hold the item and read the size each time. */
    for (Py_ssize_t i = 0; i < PyList_GET_SIZE(list); i++) {
        Ref item = own(PyList_GetItemRef(list, i));
        values.push_back(to_double(item.get()));
    }
    return values;
}

template <typename T>
std::map<std::string, T>
to_map(PyObject *dict, T (*convert)(PyObject *))
{
    /* PyDict_Next lends keys and values, which is safe in a copy that nobody else can change. */
    Ref copy = own(PyDict_Copy(dict));
    std::map<std::string, T> map;
    Py_ssize_t position = 0;
    PyObject *key, *value;
    while (PyDict_Next(copy.get(), &position, &key, &value)) {
        std::string name = to_string(key);
        map[name] = convert(value);
    }
    return map;
}

/* From C++ to Python */

Ref
from_string(std::string_view text)
{
    return own(PyUnicode_FromStringAndSize(text.data(), static_cast<Py_ssize_t>(text.size())));
}

Ref
from_vector(const std::vector<double> &values)
{
    Ref list = own(PyList_New(static_cast<Py_ssize_t>(values.size())));
    Py_ssize_t i = 0;
    for (double value : values) {
        Ref item = own(PyFloat_FromDouble(value));
        PyList_SET_ITEM(list.get(), i++, item.release()); /* It steals, so the Ref lets go. */
    }
    return list;
}

/* Calling Python */

struct Plot {
    std::vector<double> xs, ys;
    std::string title, x_label, y_label;
    double width;
    std::optional<std::string> note;
};

/* Returns an empty Ref, with the exception set, if the function raises. */
Ref
call_with_plot(PyObject *function, const Plot &plot)
{
    Ref xs = from_vector(plot.xs);
    Ref ys = from_vector(plot.ys);
    /* "O" borrows an object, "s" copies C text, and "z" turns a null pointer into None. */
    const char *note = plot.note ? plot.note->c_str() : nullptr;
    return Ref(PyObject_CallFunction(function, "OOsssdz", xs.get(), ys.get(), plot.title.c_str(),
                                     plot.x_label.c_str(), plot.y_label.c_str(), plot.width, note));
}

/* Clears the current exception and returns its description, as a host program would log it. */
std::string
take_exception()
{
    Ref error = own(PyErr_GetRaisedException());
    Ref text = own(PyUnicode_FromFormat("%T: %S", error.get(), error.get()));
    return to_string(text.get());
}

/* Functions */

Ref
embed_resolve(PyObject *args)
{
    const char *module, *dotted_name;
    if (!PyArg_ParseTuple(args, "ss:resolve", &module, &dotted_name)) {
        throw PythonError();
    }
    Ref current = own(PyImport_ImportModule(module));
    for (std::string_view rest = dotted_name;;) {
        size_t dot = rest.find('.');
        Ref name = from_string(rest.substr(0, dot));
        /* The assignment releases the link before. */
        current = own(PyObject_GetAttr(current.get(), name.get()));
        if (dot == std::string_view::npos) {
            return current;
        }
        rest.remove_prefix(dot + 1);
    }
}

Ref
embed_plot(PyObject *args)
{
    PyObject *function, *xs, *ys;
    const char *title, *x_label, *y_label;
    double width;
    const char *note = nullptr;
    if (!PyArg_ParseTuple(args, "OO!O!sssd|z:plot", &function, &PyList_Type, &xs, &PyList_Type, &ys,
                          &title, &x_label, &y_label, &width, &note)) {
        throw PythonError();
    }
    Plot plot{to_vector(xs), to_vector(ys), title, x_label, y_label, width, std::nullopt};
    if (note != nullptr) {
        plot.note = note;
    }
    if (Ref result = call_with_plot(function, plot)) {
        return own(PyTuple_Pack(2, result.get(), Py_None));
    }
    if (!PyErr_ExceptionMatches(PyExc_Exception)) {
        throw PythonError(); /* KeyboardInterrupt and SystemExit are not ours to swallow. */
    }
    Ref report = from_string(take_exception());
    return own(PyTuple_Pack(2, Py_None, report.get()));
}

Ref
embed_running_totals(PyObject *args)
{
    PyObject *list;
    if (!PyArg_ParseTuple(args, "O!:running_totals", &PyList_Type, &list)) {
        throw PythonError();
    }
    std::vector<double> values = to_vector(list);
    std::partial_sum(values.begin(), values.end(), values.begin());
    return from_vector(values);
}

Ref
embed_sorted_items(PyObject *args)
{
    PyObject *dict;
    if (!PyArg_ParseTuple(args, "O!:sorted_items", &PyDict_Type, &dict)) {
        throw PythonError();
    }
    Ref items = own(PyList_New(0));
    for (const auto &[name, price] : to_map(dict, to_double)) {
        Ref item = own(Py_BuildValue("(Od)", from_string(name).get(), price));
        if (PyList_Append(items.get(), item.get()) < 0) {
            throw PythonError();
        }
    }
    return items;
}

Ref
embed_make_record(PyObject *args)
{
    PyObject *values, *fields;
    if (!PyArg_ParseTuple(args, "O!O!:make_record", &PyDict_Type, &values, &PyDict_Type, &fields)) {
        throw PythonError();
    }
    std::map<std::string, Py_ssize_t> positions = to_map(fields, to_index);
    Py_ssize_t size = static_cast<Py_ssize_t>(positions.size());
    Ref record = own(PyTuple_New(size));
    for (const auto &[name, i] : positions) {
        if (i < 0 || i >= size || PyTuple_GET_ITEM(record.get(), i) != nullptr) {
            fail(PyExc_ValueError, "the positions must count up from 0, each used once");
        }
        /* The tuple will steal, so ask for a new reference; PyDict_GetItem would only lend one. */
        PyObject *value;
        int found = PyDict_GetItemRef(values, from_string(name).get(), &value);
        if (found < 0) {
            throw PythonError();
        }
        PyTuple_SET_ITEM(record.get(), i, found ? value : Py_NewRef(Py_None));
    }
    return record;
}

/* Module */

PyMethodDef embed_methods[] = {
    {"resolve", guarded<embed_resolve>, METH_VARARGS,
     "resolve(module, dotted_name): import the module and follow the name."},
    {"plot", guarded<embed_plot>, METH_VARARGS,
     "plot(function, xs, ys, title, x_label, y_label, width, note=None): (result, error text)."},
    {"running_totals", guarded<embed_running_totals>, METH_VARARGS,
     "running_totals(xs): the partial sums of a list, by way of a std::vector."},
    {"sorted_items", guarded<embed_sorted_items>, METH_VARARGS,
     "sorted_items(prices): a dict's items in key order, by way of a std::map."},
    {"make_record", guarded<embed_make_record>, METH_VARARGS,
     "make_record(values, positions): a tuple with each named value at its position."},
    {nullptr, nullptr, 0, nullptr},
};

PyModuleDef embed_module = {
    PyModuleDef_HEAD_INIT,
    "embed", /* m_name */
    "Call Python from C++.", /* m_doc */
    0, /* m_size */
    embed_methods, /* m_methods */
    nullptr, /* m_slots */
    nullptr, /* m_traverse */
    nullptr, /* m_clear */
    nullptr, /* m_free */
};

} // namespace

PyMODINIT_FUNC
PyInit_embed()
{
    return PyModuleDef_Init(&embed_module);
}
