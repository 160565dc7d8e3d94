/* Which modules have to release what is in their state.
 *
 * Most modules last as long as the interpreter, and their state is as good as a static. Only one that
 * the program itself lets die has leaked what is left there. */
#pragma once

#include "support/containers.h"

typedef struct {
    Keyed keyed;
    PyModuleDef *definition;
    /* Its set-up has failed, or has yet to succeed. */
    bool is_unfinished;
} ModuleState;

/* NULL unless `module` is a module with a state. */
ModuleState *module_state_of(PyObject *module);
/* The state at `start`, which is being freed, if its references should have been released. */
const ModuleState *module_state_to_judge(const void *start);
/* Where the release belongs: in m_free, or in the definition that lacks one. */
Site *module_state_releaser(const ModuleState *state);
void module_state_end(const void *start);
