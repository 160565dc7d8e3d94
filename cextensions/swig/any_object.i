/* A struct whose void * field holds any Python object.
 *
 *     class Parcel:
 *         contents = None
 *
 * The field owns a reference, which the setter and the destructor release. SWIG's objects take no
 * part in garbage collection, so a cycle through the field is never freed.
 */
%module any_object

%{
typedef struct {
    void *contents;
} Parcel;
%}

%typemap(in) void *contents {
    $1 = $input;
}
/* Store the new object before releasing the old, whose finalizer may read the field. */
%typemap(memberin) void *contents {
    PyObject *old = $1;
    $1 = Py_NewRef((PyObject *)$input);
    Py_XDECREF(old);
}
%typemap(out) void *contents {
    $result = Py_NewRef($1 != NULL ? (PyObject *)$1 : Py_None);
}

%exception Parcel::Parcel {
    $action
    if (result == NULL) {
        PyErr_NoMemory();
        SWIG_fail;
    }
}

typedef struct {
    void *contents;
} Parcel;

%extend Parcel {
    Parcel() {
        return PyMem_Calloc(1, sizeof(Parcel));
    }

    ~Parcel() {
        Py_XDECREF((PyObject *)$self->contents);
        PyMem_Free($self);
    }
}
