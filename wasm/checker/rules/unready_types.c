/* An instance of a static type that was never readied may not reach Python. The type has no type of
 * its own yet, so type(), isinstance() or the collector would read through NULL. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "calls/roles.h"
#include "memory/objects.h"
#include "support/events.h"

#define MOST_LEVELS_LOOKED_INTO 2
#define MOST_ITEMS_LOOKED_INTO 16

typedef struct {
    Keyed keyed;
    Site *first_made_at;
} UnreadyType;

/* Those that had no type when an instance was made. */
static Table instantiated_types = EMPTY_TABLE;

static void
note_instance(Call *call)
{
    PyObject *object = call->result.object;
    if (object != NULL && unlikely(Py_TYPE(Py_TYPE(object)) == NULL)) {
        UnreadyType *type = table_find_or_add(&instantiated_types, Py_TYPE(object), sizeof(*type));
        type->first_made_at = type->first_made_at ? type->first_made_at : call->site;
    }
}
OBSERVE(instances,
        "_PyObject_New _PyObject_NewVar _PyObject_GC_New _PyObject_GC_NewVar "
        "PyObject_Init PyObject_InitVar PyType_GenericAlloc",
        NULL, note_instance);

static void
search_for_unready(Site *site, PyObject *object, int levels)
{
    if (!is_live_object(object)) {
        return;
    }
    UnreadyType *type = table_find(&instantiated_types, Py_TYPE(object));
    if (type != NULL && Py_TYPE(Py_TYPE(object)) == NULL) {
        REPORT(unready_instance, .site = type->first_made_at, .type = Py_TYPE(object)->tp_name,
               .reached_at = site);
    }
    else if (levels > 0 && (PyTuple_Check(object) || PyList_Check(object))) {
        for (Py_ssize_t i = 0; i < Py_MIN(Py_SIZE(object), MOST_ITEMS_LOOKED_INTO); i++) {
            search_for_unready(site, PySequence_Fast_ITEMS(object)[i], levels - 1);
        }
    }
    else if (levels > 0 && PyDict_Check(object)) {
        PyObject *value;
        for (Py_ssize_t at = 0;
             at < MOST_ITEMS_LOOKED_INTO && PyDict_Next(object, &at, NULL, &value);) {
            search_for_unready(site, value, levels - 1);
        }
    }
}

static inline HOT void
check_returned_instance(Entry *entry, Site *site, void *result)
{
    if (unlikely(instantiated_types.count > 0) && entry->roles & ROLE_RETURNS_OBJECT) {
        search_for_unready(site, result, MOST_LEVELS_LOOKED_INTO);
    }
}
LISTEN(entry_returned, check_returned_instance);

/* Only a call of Python code counts, since the extension may keep its containers to itself. */
static inline HOT void
check_passed_instances(Call *call)
{
    if (unlikely(instantiated_types.count > 0) && call->api->flags & API_CALLS_PYTHON) {
        for (uint32_t i = 1; i < call->count; i++) {
            if (call->shape[i + 1] == 'p') {
                search_for_unready(call->site, call->args[i].object, MOST_LEVELS_LOOKED_INTO);
            }
        }
    }
}
LISTEN(call_checked, check_passed_instances);
