/* The generator keeps a pointer to its state buffer, but the buffer is a local.
 *
 * Each later draw reads and writes some other function's stack. Keep the buffer in module state.
 */
#include <Python.h>

#include <stdint.h>

static uint32_t default_state[1];
static uint32_t *lcg_state = default_state;

static void
lcg_init(uint32_t *buffer, uint32_t value)
{
    lcg_state = buffer;
    *lcg_state = value;
}

static uint32_t
lcg_next(void)
{
    return *lcg_state = *lcg_state * 1664525u + 1013904223u; // expect: stack-escape
}

static PyObject *
seed(PyObject *Py_UNUSED(module), PyObject *args)
{
    unsigned int value;
    if (!PyArg_ParseTuple(args, "I", &value)) {
        return NULL;
    }
    uint32_t buffer[1];
    lcg_init(buffer, value);
    Py_RETURN_NONE;
}

static PyObject *
draw(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    return PyLong_FromUnsignedLong(lcg_next());
}

static PyMethodDef methods[] = {
    {"seed", seed, METH_VARARGS, NULL},
    {"draw", draw, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "state_buffer_is_local",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_state_buffer_is_local(void)
{
    return PyModuleDef_Init(&definition);
}
