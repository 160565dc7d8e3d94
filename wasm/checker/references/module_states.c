#include "references/module_states.h"
#include "memory/objects.h"
#include "memory/units.h"

static Table module_states = EMPTY_TABLE;
static Pool module_state_pool = {.record_size = sizeof(ModuleState)};
static bool is_shutting_down;

/* Around the dropping of modules with which a program ends. */
CX_EXPORT void
cx_shutting_down(bool is_under_way)
{
    is_shutting_down = is_under_way;
}

ModuleState *
module_state_of(PyObject *module)
{
    void *start =
        is_live_object(module) && PyModule_Check(module) ? PyModule_GetState(module) : NULL;
    ModuleState *state = start ? table_find(&module_states, start) : NULL;
    if (start != NULL && state == NULL) {
        state = pool_take(&module_state_pool);
        *state = (ModuleState){.keyed.key = start, .definition = PyModule_GetDef(module)};
        table_add(&module_states, &state->keyed);
    }
    return state;
}

const ModuleState *
module_state_to_judge(const void *start)
{
    const ModuleState *state = is_shutting_down ? NULL : table_find(&module_states, start);
    /* Without an m_free, a module that fails to import is no worse than one that succeeds. */
    return state && state->definition && (state->definition->m_free || !state->is_unfinished)
               ? state
               : NULL;
}

Site *
module_state_releaser(const ModuleState *state)
{
    if (state->definition->m_free != NULL) {
        const Function *function = function_at(state->definition->m_free);
        return function ? function->site : NULL;
    }
    const Global *global = global_around(state->definition);
    return global ? global->site : NULL;
}

void
module_state_end(const void *start)
{
    ModuleState *state = table_find(&module_states, start);
    if (state != NULL) {
        table_remove(&module_states, &state->keyed);
        pool_return(&module_state_pool, state);
    }
}
