/* bytes and bytearray as a C pointer and length, through typemaps.
 *
 *     def count_zeros(data):
 *         return bytes(data).count(0)
 *
 *     def invert(data: bytearray):
 *         data[:] = bytes(255 - byte for byte in data)
 */
%module byte_typemaps

/* One Python argument fills two C parameters. The view is held until the C function returns.
 * "freearg" runs on every way out, perhaps before "in" has, so "arginit" makes that safe. */
%define %buffer_typemaps(POINTER, FLAGS)
%typemap(arginit, noblock=1) (POINTER, size_t size) {
    Py_buffer view$argnum = {0};
}
%typemap(in) (POINTER, size_t size) {
    if (PyObject_GetBuffer($input, &view$argnum, FLAGS) < 0) {
        SWIG_fail;
    }
    $1 = view$argnum.buf;
    $2 = (size_t)view$argnum.len;
}
%typemap(freearg) (POINTER, size_t size) {
    PyBuffer_Release(&view$argnum);
}
%enddef

%buffer_typemaps(const unsigned char *input, PyBUF_SIMPLE)
%buffer_typemaps(unsigned char *in_place, PyBUF_WRITABLE)

%inline %{
static size_t count_zeros(const unsigned char *input, size_t size)
{
    size_t count = 0;
    for (size_t i = 0; i < size; i++) {
        count += input[i] == 0;
    }
    return count;
}

static void invert(unsigned char *in_place, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        in_place[i] = (unsigned char)~in_place[i];
    }
}
%}
