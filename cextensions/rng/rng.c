/* A random number generator that keeps the state buffer given to it, as initstate(3) does.
 *
 *     _state = 0
 *
 *     def seed(value):
 *         global _state
 *         _state = value % 2**64
 *
 *     def next_uint32():
 *         seed(_state * 6364136223846793005 + 1442695040888963407)
 *         return _state >> 32
 *
 *     def uniform():
 *         return next_uint32() / 2**32
 *
 *     def get_state():
 *         return _state.to_bytes(8, "little")
 *
 * Whoever lends a buffer to a library must keep it for as long as the library will use it. Here it
 * is part of the module's state. The numbers are predictable: do not use them for secrets.
 */
#include <Python.h>

#include <stdint.h>

/* A stand-in for a C library: a linear congruential generator with Knuth's MMIX constants. */

#define LCG_STATE_SIZE 8
#define LCG_MULTIPLIER UINT64_C(6364136223846793005)
#define LCG_INCREMENT UINT64_C(1442695040888963407)

typedef struct {
    unsigned char *buffer; /* the caller's; it holds the state, lowest byte first */
} Lcg;

static void
lcg_store(Lcg *lcg, uint64_t value)
{
    for (int i = 0; i < LCG_STATE_SIZE; i++) {
        lcg->buffer[i] = (unsigned char)(value >> (8 * i));
    }
}

/* Keeps the pointer, not a copy of the buffer. */
static void
lcg_init(Lcg *lcg, unsigned char buffer[LCG_STATE_SIZE], uint64_t seed)
{
    lcg->buffer = buffer;
    lcg_store(lcg, seed);
}

static uint32_t
lcg_next(Lcg *lcg)
{
    uint64_t value = 0;
    for (int i = 0; i < LCG_STATE_SIZE; i++) {
        value |= (uint64_t)lcg->buffer[i] << (8 * i);
    }
    value = value * LCG_MULTIPLIER + LCG_INCREMENT;
    lcg_store(lcg, value);
    return (uint32_t)(value >> 32); /* The low bits have short periods. */
}

/* State. It never moves, so the generator and its buffer live and die together. */

typedef struct {
    Lcg lcg;
    unsigned char buffer[LCG_STATE_SIZE];
} RngState;

/* Functions */

static PyObject *
rng_seed(PyObject *module, PyObject *value)
{
    RngState *state = PyModule_GetState(module);
    unsigned long long seed = PyLong_AsUnsignedLongLongMask(value);
    if (seed == (unsigned long long)-1 && PyErr_Occurred()) {
        return NULL;
    }
    lcg_init(&state->lcg, state->buffer, seed);
    Py_RETURN_NONE;
}

static PyObject *
rng_next_uint32(PyObject *module, PyObject *Py_UNUSED(ignored))
{
    RngState *state = PyModule_GetState(module);
    return PyLong_FromUnsignedLong(lcg_next(&state->lcg));
}

static PyObject *
rng_uniform(PyObject *module, PyObject *Py_UNUSED(ignored))
{
    RngState *state = PyModule_GetState(module);
    return PyFloat_FromDouble(lcg_next(&state->lcg) / (UINT32_MAX + 1.0));
}

static PyObject *
rng_get_state(PyObject *module, PyObject *Py_UNUSED(ignored))
{
    RngState *state = PyModule_GetState(module);
    return PyBytes_FromStringAndSize((const char *)state->buffer, LCG_STATE_SIZE);
}

/* Module */

static PyMethodDef rng_methods[] = {
    {"seed", rng_seed, METH_O, "seed(value): start again from an int's low 64 bits."},
    {"next_uint32", rng_next_uint32, METH_NOARGS, "next_uint32(): an int in range(2**32)."},
    {"uniform", rng_uniform, METH_NOARGS, "uniform(): a float from 0 up to, but not, 1."},
    {"get_state", rng_get_state, METH_NOARGS, "get_state(): a copy of the state buffer."},
    {NULL, NULL, 0, NULL},
};

static int
rng_exec(PyObject *module)
{
    RngState *state = PyModule_GetState(module);
    lcg_init(&state->lcg, state->buffer, 0);
    return 0;
}

static PyModuleDef_Slot rng_slots[] = {
    {Py_mod_exec, rng_exec},
    {0, NULL},
};

static PyModuleDef rng_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "rng",
    .m_doc = "A linear congruential generator.",
    .m_size = sizeof(RngState),
    .m_methods = rng_methods,
    .m_slots = rng_slots,
};

PyMODINIT_FUNC
PyInit_rng(void)
{
    return PyModuleDef_Init(&rng_module);
}
