/* A C byte array as a Python class, which is passed to C without a copy and freed with its proxy.
 *
 *     class ByteArray:
 *         def __init__(self, size):         self._data = bytearray(size)
 *         def __len__(self):                return len(self._data)
 *         def __getitem__(self, i):         return self._data[i]  # i must not be negative
 *         def __setitem__(self, i, value):  self._data[i] = value
 *
 *     def total(array):
 *         return sum(array)
 */
%module byte_array

%{
typedef struct {
    size_t size;
    unsigned char data[];
} ByteArray;

static int arrays_alive;

static int in_range(const ByteArray *array, size_t i)
{
    if (i >= array->size) {
        PyErr_SetString(PyExc_IndexError, "ByteArray index out of range");
        return 0;
    }
    return 1;
}
%}

/* SWIG does not look for a Python exception after a call unless it is told to. */
%exception {
    $action
    if (PyErr_Occurred()) {
        SWIG_fail;
    }
}
/* A destructor may run while some other exception is on its way. */
%noexception ByteArray::~ByteArray;

/* SWIG turns None into NULL. */
%typemap(check) const ByteArray *array {
    if ($1 == NULL) {
        SWIG_exception_fail(SWIG_TypeError, "expected a ByteArray, not None");
    }
}

typedef struct {
} ByteArray;

%extend ByteArray {
    ByteArray(size_t size) {
        ByteArray *array = NULL;
        if (size <= PY_SSIZE_T_MAX) {
            array = PyMem_Calloc(1, sizeof(ByteArray) + size);
        }
        if (array == NULL) {
            PyErr_NoMemory();
            return NULL;
        }
        array->size = size;
        arrays_alive++;
        return array;
    }

    ~ByteArray() {
        PyMem_Free($self);
        arrays_alive--;
    }

    size_t __len__() {
        return $self->size;
    }

    unsigned char __getitem__(size_t i) {
        return in_range($self, i) ? $self->data[i] : 0;
    }

    void __setitem__(size_t i, unsigned char value) {
        if (in_range($self, i)) {
            $self->data[i] = value;
        }
    }
}

%inline %{
static unsigned long long total(const ByteArray *array)
{
    unsigned long long sum = 0;
    for (size_t i = 0; i < array->size; i++) {
        sum += array->data[i];
    }
    return sum;
}

static int alive(void)
{
    return arrays_alive;
}
%}
