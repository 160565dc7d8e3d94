/* The C API that the spam module offers to other extensions. Include it after Python.h.
 *
 * A client does not link against spam. It calls import_spam() when it is imported, keeps the
 * table, and calls through it.
 */
#ifndef SPAM_H
#define SPAM_H

#define SPAM_CAPSULE_NAME "spam._C_API"

/* Raise this whenever the table's layout or meaning changes. */
#define SPAM_API_VERSION 2

typedef struct {
    /* First in every version, so that any client can read it. */
    int version;
    /* The number of tins that hold so many slices, or -1 with an exception set. */
    Py_ssize_t (*tins_for)(Py_ssize_t slices);
    /* A new reference to the text of an order, or NULL with an exception set. */
    PyObject *(*order)(const char *dish, Py_ssize_t slices);
} SpamAPI;

/* Returns the table, which lasts as long as the process, or NULL with an exception set. */
static inline const SpamAPI *
import_spam(void)
{
    const SpamAPI *api = PyCapsule_Import(SPAM_CAPSULE_NAME, 0);
    if (api == NULL) {
        return NULL;
    }
    if (api->version != SPAM_API_VERSION) {
        PyErr_Format(PyExc_ImportError, "built for version %d of spam's C API, but found %d",
                     SPAM_API_VERSION, api->version);
        return NULL;
    }
    return api;
}

#endif
