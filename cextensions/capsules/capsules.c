/* A C struct handed to Python in a named capsule, taken back, and freed exactly once.
 *
 * Python cannot look inside a capsule. If it could, the module would read:
 *
 *     def point(x, y):
 *         return Capsule(Point(x, y), name="capsules.Point", destructor=free_point)
 *
 *     def coordinates(capsule):
 *         if capsule.name != "capsules.Point":
 *             raise ValueError
 *         return capsule.pointer.x, capsule.pointer.y
 *
 *     def move(capsule, x, y):        capsule.pointer = Point(x, y)
 *     def rename(capsule, name):      capsule.name = name
 *     def set_label(capsule, label):  capsule.context = label
 *
 *     origin = Capsule(Point(0, 0), name="capsules.origin", destructor=None)
 *
 * A capsule copies nothing. Its pointer, name and context must all outlive it, and its destructor
 * is the one place to free them.
 */
#include <Python.h>

#include <string.h>

#define POINT_NAME "capsules.Point"

/* State */

typedef struct {
    double x;
    double y;
} Point;

static Point origin;

/* A destructor is given no module, so this count cannot be kept in module state. */
static Py_ssize_t points_alive;

static Point *
point_alloc(double x, double y)
{
    Point *point = PyMem_Malloc(sizeof(Point));
    if (point == NULL) {
        PyErr_NoMemory();
        return NULL;
    }
    *point = (Point){x, y};
    points_alive++;
    return point;
}

static void
point_free(Point *point)
{
    PyMem_Free(point);
    points_alive--;
}

/* Stores a heap copy of text in *copy, or NULL for NULL. Returns -1 on failure. */
static int
copy_text(const char *text, char **copy)
{
    *copy = NULL;
    if (text == NULL) {
        return 0;
    }
    size_t size = strlen(text) + 1;
    *copy = PyMem_Malloc(size);
    if (*copy == NULL) {
        PyErr_NoMemory();
        return -1;
    }
    memcpy(*copy, text, size);
    return 0;
}

/* Destructors */

/* The getters cannot fail here: the capsule is valid, and is asked by its own name. */
static void
destroy_point(PyObject *capsule)
{
    point_free(PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule)));
    PyMem_Free(PyCapsule_GetContext(capsule));
}

/* The name goes last, because PyCapsule_GetPointer reads it. */
static void
destroy_point_and_name(PyObject *capsule)
{
    destroy_point(capsule);
    PyMem_Free((char *)PyCapsule_GetName(capsule));
}

/* An "O&" converter that lends a capsule made by point(). After rename() the name proves nothing,
 * so such a capsule is known by its destructor. */
static int
own_capsule(PyObject *object, void *result)
{
    PyCapsule_Destructor destroy = PyCapsule_GetDestructor(object);
    if (destroy == NULL && PyErr_Occurred()) {
        return 0;
    }
    if (destroy != destroy_point && destroy != destroy_point_and_name) {
        PyErr_SetString(PyExc_ValueError, "the capsule was not made by point()");
        return 0;
    }
    *(PyObject **)result = object;
    return 1;
}

/* Functions */

static PyObject *
capsules_point(PyObject *Py_UNUSED(module), PyObject *args)
{
    double x, y;
    if (!PyArg_ParseTuple(args, "dd:point", &x, &y)) {
        return NULL;
    }
    Point *point = point_alloc(x, y);
    if (point == NULL) {
        return NULL;
    }
    PyObject *capsule = PyCapsule_New(point, POINT_NAME, destroy_point);
    if (capsule == NULL) {
        point_free(point); /* No capsule, so no destructor: the point is still ours. */
    }
    return capsule;
}

static PyObject *
capsules_coordinates(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    const Point *point = PyCapsule_GetPointer(capsule, POINT_NAME);
    if (point == NULL) {
        return NULL;
    }
    return Py_BuildValue("(dd)", point->x, point->y);
}

static PyObject *
capsules_move(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *capsule;
    double x, y;
    if (!PyArg_ParseTuple(args, "O&dd:move", own_capsule, &capsule, &x, &y)) {
        return NULL;
    }
    Point *before = PyCapsule_GetPointer(capsule, POINT_NAME);
    if (before == NULL) {
        return NULL;
    }
    Point *after = point_alloc(x, y);
    if (after == NULL) {
        return NULL;
    }
    if (PyCapsule_SetPointer(capsule, after) < 0) {
        point_free(after);
        return NULL;
    }
    point_free(before); /* Replacing the pointer runs no destructor. */
    Py_RETURN_NONE;
}

static PyObject *
capsules_wrap_null(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    return PyCapsule_New(NULL, POINT_NAME, NULL);
}

static PyObject *
capsules_is_capsule(PyObject *Py_UNUSED(module), PyObject *object)
{
    return PyBool_FromLong(PyCapsule_CheckExact(object));
}

static PyObject *
capsules_is_valid(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *object;
    const char *name;
    if (!PyArg_ParseTuple(args, "Oz:is_valid", &object, &name)) {
        return NULL;
    }
    return PyBool_FromLong(PyCapsule_IsValid(object, name));
}

static PyObject *
capsules_address(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *capsule;
    const char *name;
    if (!PyArg_ParseTuple(args, "Oz:address", &capsule, &name)) {
        return NULL;
    }
    void *pointer = PyCapsule_GetPointer(capsule, name);
    if (pointer == NULL) {
        return NULL;
    }
    return PyLong_FromVoidPtr(pointer);
}

static PyObject *
capsules_import_address(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *name;
    if (!PyArg_ParseTuple(args, "s:import_address", &name)) {
        return NULL;
    }
    void *pointer = PyCapsule_Import(name, 0);
    if (pointer == NULL) {
        return NULL;
    }
    return PyLong_FromVoidPtr(pointer);
}

static PyObject *
capsules_get_name(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    const char *name = PyCapsule_GetName(capsule);
    if (name == NULL && PyErr_Occurred()) {
        return NULL;
    }
    return Py_BuildValue("z", name);
}

static PyObject *
capsules_rename(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *capsule;
    const char *name;
    char *copy;
    /* The parsed text belongs to the argument, which the capsule may outlive. */
    if (!PyArg_ParseTuple(args, "O&z:rename", own_capsule, &capsule, &name) ||
        copy_text(name, &copy) < 0) {
        return NULL;
    }
    /* own_capsule() has shown the capsule to be valid, so these getters cannot fail. */
    char *old_copy = NULL;
    if (PyCapsule_GetDestructor(capsule) == destroy_point_and_name) {
        old_copy = (char *)PyCapsule_GetName(capsule);
    }
    /* Go by way of no name at all, which suits both destructors. */
    if (PyCapsule_SetName(capsule, NULL) < 0) {
        goto error;
    }
    PyMem_Free(old_copy);
    if (PyCapsule_SetDestructor(capsule, destroy_point_and_name) < 0 ||
        PyCapsule_SetName(capsule, copy) < 0) {
        goto error;
    }
    Py_RETURN_NONE;

error:
    PyMem_Free(copy);
    return NULL;
}

static PyObject *
capsules_get_label(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *capsule;
    if (!PyArg_ParseTuple(args, "O&:get_label", own_capsule, &capsule)) {
        return NULL;
    }
    /* NULL is a legal context, so only PyErr_Occurred tells it from a failure. */
    const char *label = PyCapsule_GetContext(capsule);
    if (label == NULL && PyErr_Occurred()) {
        return NULL;
    }
    return Py_BuildValue("z", label);
}

static PyObject *
capsules_has_context(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    void *context = PyCapsule_GetContext(capsule);
    if (context == NULL && PyErr_Occurred()) {
        return NULL;
    }
    return PyBool_FromLong(context != NULL);
}

static PyObject *
capsules_set_label(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *capsule;
    const char *label;
    if (!PyArg_ParseTuple(args, "O&z:set_label", own_capsule, &capsule, &label)) {
        return NULL;
    }
    char *old_copy = PyCapsule_GetContext(capsule);
    if (old_copy == NULL && PyErr_Occurred()) {
        return NULL;
    }
    char *copy;
    if (copy_text(label, &copy) < 0) {
        return NULL;
    }
    if (PyCapsule_SetContext(capsule, copy) < 0) {
        PyMem_Free(copy);
        return NULL;
    }
    PyMem_Free(old_copy);
    Py_RETURN_NONE;
}

static PyObject *
capsules_alive(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    return PyLong_FromSsize_t(points_alive);
}

/* Module */

static PyMethodDef capsules_methods[] = {
    {"point", capsules_point, METH_VARARGS, "point(x, y): a capsule that owns a new C point."},
    {"coordinates", capsules_coordinates, METH_O, "coordinates(capsule): the point's (x, y)."},
    {"move", capsules_move, METH_VARARGS, "move(capsule, x, y): replace the capsule's point."},
    {"wrap_null", capsules_wrap_null, METH_NOARGS, "wrap_null(): try to wrap NULL, and fail."},
    {"is_capsule", capsules_is_capsule, METH_O, "is_capsule(object): is it any capsule?"},
    {"is_valid", capsules_is_valid, METH_VARARGS, "is_valid(object, name): is it one so named?"},
    {"address", capsules_address, METH_VARARGS, "address(capsule, name): its pointer, as an int."},
    {"import_address", capsules_import_address, METH_VARARGS,
     "import_address(name): the pointer of the capsule at a dotted name, as an int."},
    {"get_name", capsules_get_name, METH_O, "get_name(capsule): its name, or None."},
    {"rename", capsules_rename, METH_VARARGS, "rename(capsule, name): set its name, or None."},
    {"has_context", capsules_has_context, METH_O, "has_context(capsule): is its context set?"},
    {"get_label", capsules_get_label, METH_VARARGS, "get_label(capsule): the text in its context."},
    {"set_label", capsules_set_label, METH_VARARGS, "set_label(capsule, label): text, or None."},
    {"alive", capsules_alive, METH_NOARGS, "alive(): the number of points not yet freed."},
    {NULL, NULL, 0, NULL},
};

static int
capsules_exec(PyObject *module)
{
    /* PyCapsule_Import wants the name to be the capsule's own dotted path. Static data needs no
     * destructor. PyModule_Add takes our reference even when it fails, and passes a NULL on. */
    return PyModule_Add(module, "origin", PyCapsule_New(&origin, "capsules.origin", NULL));
}

static PyModuleDef_Slot capsules_slots[] = {
    {Py_mod_exec, capsules_exec},
    {0, NULL},
};

static PyModuleDef capsules_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "capsules",
    .m_doc = "A C struct in a named capsule.",
    .m_methods = capsules_methods,
    .m_slots = capsules_slots,
};

PyMODINIT_FUNC
PyInit_capsules(void)
{
    return PyModuleDef_Init(&capsules_module);
}
