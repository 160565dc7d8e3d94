/* Tells the ledger whose state a block is, and whether that module was ever set up. */
#include "calls/entry.h"
#include "calls/handler.h"
#include "calls/roles.h"
#include "references/module_states.h"
#include "support/events.h"

static void
note_state(Call *call)
{
    PyObject *owner = call->args[0].object;
    if (call->result.pointer != NULL) {
        module_state_of(PyType_Check(owner) ? ((PyHeapTypeObject *)owner)->ht_module : owner);
    }
}
OBSERVE(module_states, "PyModule_GetState PyType_GetModuleState", NULL, note_state);

static void
note_created(Call *call)
{
    ModuleState *state = module_state_of(call->result.object);
    if (state != NULL) {
        state->is_unfinished = true;
    }
}
OBSERVE(created_modules, "PyModule_Create2", NULL, note_created);

/* A function either returns the module that it has made, or is given one and returns a status. */
static __attribute__((noinline)) void
note_outcome(Entry *entry, void *result)
{
    bool returns_module = entry->roles & ROLE_RETURNS_OBJECT;
    ModuleState *state = module_state_of(returns_module ? result : entry->args[0]);
    if (state != NULL) {
        state->is_unfinished = !returns_module && result != NULL;
    }
}

static inline HOT void
note_setup_ended(Entry *entry, Site *Py_UNUSED(site), void *result)
{
    if (unlikely(entry->roles & ROLE_SETUP)) {
        note_outcome(entry, result);
    }
}
LISTEN(entry_returned, note_setup_ended);

static void
note_setup_crashed(Entry *entry)
{
    if (entry->roles & ROLE_SETUP && !(entry->roles & ROLE_RETURNS_OBJECT)) {
        note_outcome(entry, (void *)-1);
    }
}
LISTEN(entry_abandoned, note_setup_crashed);
