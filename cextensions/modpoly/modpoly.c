/* A number type: polynomials over Z/nZ modulo x^r - 1, the ring of the AKS primality test.
 *
 *     @final
 *     class ModPoly:
 *         def __new__(cls, r_modulus, n_modulus, coefficients=None):
 *             sums = [0] * r_modulus
 *             for i, c in enumerate((0, 1) if coefficients is None else coefficients):
 *                 sums[i % r_modulus] += operator.index(c)
 *             self = object.__new__(cls)
 *             self.r_modulus, self.n_modulus = r_modulus, n_modulus
 *             self.coefficients = tuple(c % n_modulus for c in sums)
 *             return self
 *
 *         @property
 *         def degree(self):
 *             return max((i for i, c in enumerate(self.coefficients) if c), default=-1)
 *
 *         def __add__(self, other): ...  # other is an int or a ModPoly of the same ring
 *         def __mul__(self, other): ...
 *         def __pow__(self, exponent): ...
 *         def __eq__(self, other): ...
 *         def __hash__(self): ...
 *
 * Instances are immutable and complete when tp_new returns. With no tp_init, nobody can see one
 * half made or initialise one twice.
 */
#include <Python.h>

#include <stddef.h>

/* State */

typedef struct {
    PyObject ob_base;
    Py_ssize_t r_modulus;
    PyObject *n_modulus; /* an exact int, at least 2 */
    PyObject *coefficients; /* a tuple of r exact ints in range(n), lowest degree first */
} ModPoly;

/* Arithmetic. Terms are added up in a private list of r ints, the sums, and reduced at the end. */

static PyObject *
sums_new(Py_ssize_t r)
{
    PyObject *zero = Py_BuildValue("[i]", 0);
    if (zero == NULL) {
        return NULL;
    }
    PyObject *sums = PySequence_Repeat(zero, r);
    Py_DECREF(zero);
    return sums;
}

/* Adds coefficient * x^power. As x^r is 1, the power wraps around. */
static int
sums_add(PyObject *sums, Py_ssize_t power, PyObject *coefficient)
{
    Py_ssize_t i = power % PyList_GET_SIZE(sums);
    PyObject *sum = PyNumber_Add(PyList_GET_ITEM(sums, i), coefficient);
    if (sum == NULL) {
        return -1;
    }
    return PyList_SetItem(sums, i, sum);
}

/* Adds a tuple of coefficients: ints, or anything else with __index__. */
static int
sums_add_all(PyObject *sums, PyObject *coefficients)
{
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(coefficients); i++) {
        PyObject *coefficient = PyNumber_Index(PyTuple_GET_ITEM(coefficients, i));
        if (coefficient == NULL) {
            return -1;
        }
        int status = sums_add(sums, i, coefficient);
        Py_DECREF(coefficient);
        if (status < 0) {
            return -1;
        }
    }
    return 0;
}

static int
sums_add_both(PyObject *sums, PyObject *left, PyObject *right)
{
    return sums_add_all(sums, left) < 0 ? -1 : sums_add_all(sums, right);
}

static int
sums_add_product(PyObject *sums, PyObject *left, PyObject *right)
{
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(left); i++) {
        for (Py_ssize_t j = 0; j < PyTuple_GET_SIZE(right); j++) {
            PyObject *term =
                PyNumber_Multiply(PyTuple_GET_ITEM(left, i), PyTuple_GET_ITEM(right, j));
            if (term == NULL) {
                return -1;
            }
            int status = sums_add(sums, i + j, term);
            Py_DECREF(term);
            if (status < 0) {
                return -1;
            }
        }
    }
    return 0;
}

/* Returns the polynomial whose coefficients are the sums modulo n. */
static PyObject *
sums_reduce(PyObject *sums, PyTypeObject *type, PyObject *n)
{
    Py_ssize_t r = PyList_GET_SIZE(sums);
    PyObject *coefficients = PyTuple_New(r);
    if (coefficients == NULL) {
        return NULL;
    }
    for (Py_ssize_t i = 0; i < r; i++) {
        PyObject *coefficient = PyNumber_Remainder(PyList_GET_ITEM(sums, i), n);
        if (coefficient == NULL) {
            Py_DECREF(coefficients);
            return NULL;
        }
        PyTuple_SET_ITEM(coefficients, i, coefficient);
    }
    ModPoly *self = (ModPoly *)type->tp_alloc(type, 0);
    if (self == NULL) {
        Py_DECREF(coefficients);
        return NULL;
    }
    self->r_modulus = r;
    self->n_modulus = Py_NewRef(n);
    self->coefficients = coefficients;
    return (PyObject *)self;
}

/* sums_add_both or sums_add_product. */
typedef int (*Combiner)(PyObject *sums, PyObject *left, PyObject *right);

/* Combines a polynomial with a tuple of exact ints, in the polynomial's ring. */
static PyObject *
combine(PyObject *op, PyObject *coefficients, Combiner combiner)
{
    ModPoly *self = (ModPoly *)op;
    PyObject *sums = sums_new(self->r_modulus);
    if (sums == NULL) {
        return NULL;
    }
    PyObject *result = NULL;
    if (combiner(sums, self->coefficients, coefficients) == 0) {
        result = sums_reduce(sums, Py_TYPE(op), self->n_modulus);
    }
    Py_DECREF(sums);
    return result;
}

static PyObject *
multiply(PyObject *left, PyObject *right)
{
    return combine(left, ((ModPoly *)right)->coefficients, sums_add_product);
}

/* Returns 1 or 0, or -1 on failure. */
static int
same_ring(const ModPoly *left, const ModPoly *right)
{
    if (left->r_modulus != right->r_modulus) {
        return 0;
    }
    return PyObject_RichCompareBool(left->n_modulus, right->n_modulus, Py_EQ);
}

/* Returns number as an exact int, or raises ValueError if it is below the minimum. */
static PyObject *
index_at_least(PyObject *number, long minimum, const char *name)
{
    PyObject *index = PyNumber_Index(number);
    if (index == NULL) {
        return NULL;
    }
    int overflow;
    long value = PyLong_AsLongAndOverflow(index, &overflow);
    if (value == -1 && PyErr_Occurred()) {
        Py_DECREF(index);
        return NULL;
    }
    if (overflow < 0 || (overflow == 0 && value < minimum)) {
        Py_DECREF(index);
        return PyErr_Format(PyExc_ValueError, "%s must be at least %ld", name, minimum);
    }
    return index;
}

/* Type */

static PyObject *
modpoly_new(PyTypeObject *type, PyObject *args, PyObject *kwargs)
{
    static char *names[] = {"r_modulus", "n_modulus", "coefficients", NULL};
    Py_ssize_t r;
    PyObject *modulus;
    PyObject *given = Py_None;
    if (!PyArg_ParseTupleAndKeywords(args, kwargs, "nO|O:ModPoly", names, &r, &modulus, &given)) {
        return NULL;
    }
    if (r < 1) {
        PyErr_SetString(PyExc_ValueError, "r_modulus must be at least 1");
        return NULL;
    }
    PyObject *n = index_at_least(modulus, 2, "n_modulus");
    if (n == NULL) {
        return NULL;
    }
    PyObject *self = NULL;
    PyObject *sums = NULL;
    /* A tuple cannot change under us, whatever an item's __index__ does. */
    PyObject *coefficients =
        given == Py_None ? Py_BuildValue("(ii)", 0, 1) : PySequence_Tuple(given);
    if (coefficients == NULL) {
        goto done;
    }
    sums = sums_new(r);
    if (sums == NULL || sums_add_all(sums, coefficients) < 0) {
        goto done;
    }
    self = sums_reduce(sums, type, n);

done:
    Py_XDECREF(sums);
    Py_XDECREF(coefficients);
    Py_DECREF(n);
    return self;
}

/* There is no tp_clear: ints cannot close a cycle, and the type can break its own. */
static int
modpoly_traverse(PyObject *op, visitproc visit, void *arg)
{
    ModPoly *self = (ModPoly *)op;
    Py_VISIT(Py_TYPE(op));
    Py_VISIT(self->n_modulus);
    Py_VISIT(self->coefficients);
    return 0;
}

static void
modpoly_dealloc(PyObject *op)
{
    ModPoly *self = (ModPoly *)op;
    PyTypeObject *type = Py_TYPE(op);
    PyObject_GC_UnTrack(op);
    Py_DECREF(self->n_modulus);
    Py_DECREF(self->coefficients);
    type->tp_free(op);
    Py_DECREF(type); /* Each instance of a heap type owns a reference to it. */
}

/* A number slot is called when either operand is ours. Both operations commute, so an int on the
 * left can change sides. The type is final, so two operands of one type are both ours. */
static PyObject *
binary_operation(PyObject *left, PyObject *right, Combiner combiner)
{
    if (PyLong_Check(left)) {
        return binary_operation(right, left, combiner);
    }
    if (Py_IS_TYPE(left, Py_TYPE(right))) {
        int same = same_ring((ModPoly *)left, (ModPoly *)right);
        if (same < 0) {
            return NULL;
        }
        if (!same) {
            PyErr_SetString(PyExc_ValueError, "the polynomials have different moduli");
            return NULL;
        }
        return combine(left, ((ModPoly *)right)->coefficients, combiner);
    }
    if (!PyLong_Check(right)) {
        Py_RETURN_NOTIMPLEMENTED;
    }
    /* "N" steals its argument, and passes a failure on. */
    PyObject *constant = Py_BuildValue("(N)", PyNumber_Index(right));
    if (constant == NULL) {
        return NULL;
    }
    PyObject *result = combine(left, constant, combiner);
    Py_DECREF(constant);
    return result;
}

static PyObject *
modpoly_add(PyObject *left, PyObject *right)
{
    return binary_operation(left, right, sums_add_both);
}

static PyObject *
modpoly_multiply(PyObject *left, PyObject *right)
{
    return binary_operation(left, right, sums_add_product);
}

/* Squares and multiplies along the exponent's binary digits, highest first. */
static PyObject *
power_by_digits(PyObject *base, const char *digits)
{
    ModPoly *self = (ModPoly *)base;
    PyObject *result = PyObject_CallFunction((PyObject *)Py_TYPE(base), "nO(i)", self->r_modulus,
                                             self->n_modulus, 1);
    for (; result != NULL && *digits != '\0'; digits++) {
        Py_SETREF(result, multiply(result, result));
        if (result != NULL && *digits == '1') {
            Py_SETREF(result, multiply(result, base));
        }
    }
    return result;
}

static PyObject *
modpoly_power(PyObject *base, PyObject *exponent, PyObject *modulus)
{
    /* One of the three is ours. Past this test, it can only be the base. */
    if (!PyLong_Check(exponent) || modulus != Py_None) {
        Py_RETURN_NOTIMPLEMENTED;
    }
    PyObject *index = index_at_least(exponent, 0, "the exponent");
    if (index == NULL) {
        return NULL;
    }
    PyObject *binary = PyNumber_ToBase(index, 2);
    Py_DECREF(index);
    if (binary == NULL) {
        return NULL;
    }
    const char *text = PyUnicode_AsUTF8(binary);
    PyObject *result = text == NULL ? NULL : power_by_digits(base, text + strlen("0b"));
    Py_DECREF(binary);
    return result;
}

static PyObject *
modpoly_richcompare(PyObject *op, PyObject *other, int comparison)
{
    if (!Py_IS_TYPE(other, Py_TYPE(op)) || (comparison != Py_EQ && comparison != Py_NE)) {
        Py_RETURN_NOTIMPLEMENTED;
    }
    ModPoly *left = (ModPoly *)op;
    ModPoly *right = (ModPoly *)other;
    int same = same_ring(left, right);
    if (same < 0) {
        return NULL;
    }
    if (!same) {
        return PyBool_FromLong(comparison == Py_NE);
    }
    return PyObject_RichCompare(left->coefficients, right->coefficients, comparison);
}

static Py_hash_t
modpoly_hash(PyObject *op)
{
    return PyObject_Hash(((ModPoly *)op)->coefficients);
}

static PyObject *
modpoly_repr(PyObject *op)
{
    ModPoly *self = (ModPoly *)op;
    return PyUnicode_FromFormat("ModPoly(%zd, %R, %R)", self->r_modulus, self->n_modulus,
                                self->coefficients);
}

static PyObject *
modpoly_get_coefficients(PyObject *op, void *Py_UNUSED(closure))
{
    return Py_NewRef(((ModPoly *)op)->coefficients);
}

static PyObject *
modpoly_get_degree(PyObject *op, void *Py_UNUSED(closure))
{
    ModPoly *self = (ModPoly *)op;
    Py_ssize_t degree = self->r_modulus - 1;
    for (; degree >= 0; degree--) {
        int nonzero = PyObject_IsTrue(PyTuple_GET_ITEM(self->coefficients, degree));
        if (nonzero < 0) {
            return NULL;
        }
        if (nonzero) {
            break;
        }
    }
    return PyLong_FromSsize_t(degree);
}

/* Leaving the setter out is what makes an attribute read-only. */
static PyGetSetDef modpoly_getset[] = {
    {"coefficients", modpoly_get_coefficients, NULL, "All r of them, lowest degree first.", NULL},
    {"degree", modpoly_get_degree, NULL, "The highest power present; -1 for zero.", NULL},
    {NULL, NULL, NULL, NULL, NULL},
};

static PyMemberDef modpoly_members[] = {
    {"r_modulus", Py_T_PYSSIZET, offsetof(ModPoly, r_modulus), Py_READONLY, "The r of x^r - 1."},
    {"n_modulus", Py_T_OBJECT_EX, offsetof(ModPoly, n_modulus), Py_READONLY, "The n of Z/nZ."},
    {NULL, 0, 0, 0, NULL},
};

static PyType_Slot modpoly_type_slots[] = {
    {Py_tp_doc, "ModPoly(r_modulus, n_modulus, coefficients=None): a polynomial, x by default."},
    {Py_tp_new, modpoly_new},
    {Py_tp_traverse, modpoly_traverse},
    {Py_tp_dealloc, modpoly_dealloc},
    {Py_tp_richcompare, modpoly_richcompare},
    {Py_tp_hash, modpoly_hash},
    {Py_tp_repr, modpoly_repr},
    {Py_tp_getset, modpoly_getset},
    {Py_tp_members, modpoly_members},
    {Py_nb_add, modpoly_add},
    {Py_nb_multiply, modpoly_multiply},
    {Py_nb_power, modpoly_power},
    {0, NULL},
};

static PyType_Spec modpoly_spec = {
    .name = "modpoly.ModPoly",
    .basicsize = sizeof(ModPoly),
    .flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_IMMUTABLETYPE,
    .slots = modpoly_type_slots,
};

/* Module */

static int
modpoly_exec(PyObject *module)
{
    return PyModule_Add(module, "ModPoly", PyType_FromModuleAndSpec(module, &modpoly_spec, NULL));
}

static PyModuleDef_Slot modpoly_slots[] = {
    {Py_mod_exec, modpoly_exec},
    {0, NULL},
};

static PyModuleDef modpoly_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "modpoly",
    .m_doc = "Polynomials over Z/nZ modulo x^r - 1.",
    .m_slots = modpoly_slots,
};

PyMODINIT_FUNC
PyInit_modpoly(void)
{
    return PyModuleDef_Init(&modpoly_module);
}
