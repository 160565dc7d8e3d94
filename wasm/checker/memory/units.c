#include "memory/units.h"
#include "support/shadow.h"

#define FUNCTIONS_PER_STEP 32768

typedef struct LoadedUnit {
    struct LoadedUnit *next;
    const Unit *unit;
} LoadedUnit;

static LoadedUnit *loaded_units;
/* A function pointer is an index into WebAssembly's table, so an array can stand beside that. */
static Function **functions;
static size_t function_capacity;
static size_t interpreter_functions;

CX_EXPORT void
cx_set_interpreter_functions(size_t count)
{
    interpreter_functions = count;
}

bool
is_interpreter_function(const void *address)
{
    return (uintptr_t)address < interpreter_functions;
}

Function *
function_at(const void *address)
{
    return (uintptr_t)address < function_capacity ? functions[(uintptr_t)address] : NULL;
}

static void
add_function(Function *function)
{
    size_t index = (uintptr_t)function->address;
    if (index >= function_capacity) {
        /* In large steps, so that the heap is laid out alike however long the table already is. */
        size_t capacity = __builtin_align_up(index + 1, FUNCTIONS_PER_STEP);
        Function **grown = internal_allocate(capacity * sizeof(*grown));
        memcpy(grown, functions, function_capacity * sizeof(*grown));
        internal_free(functions, function_capacity * sizeof(*grown));
        functions = grown;
        function_capacity = capacity;
    }
    /* A definition says more than another file's mention of it. */
    if (index != 0 && (functions[index] == NULL || functions[index]->site == NULL)) {
        functions[index] = function;
    }
}

void
add_outside_function(void *address, Api *api)
{
    if (function_at(address) == NULL) {
        Function *function = internal_allocate(sizeof(Function));
        *function = (Function){.address = address, .api = api};
        add_function(function);
    }
}

/* Each unit's first constructor calls this. */
CX_EXPORT void
cx_register_unit(const Unit *unit)
{
    LoadedUnit *loaded = internal_allocate(sizeof(LoadedUnit));
    *loaded = (LoadedUnit){loaded_units, unit};
    loaded_units = loaded;
    cx_host_unit(unit->id, unit->sites, unit->counters);
    for (uint32_t i = 0; i < unit->function_count; i++) {
        add_function(&unit->functions[i]);
    }
    for (const Global *global = unit->globals; global < unit->globals + unit->global_count;
         global++) {
        shadow_mark_extension(global->address, global->size, true);
        if (global->extent > global->size) {
            shadow_fill(global->address, global->extent, SHADOW_GLOBAL_REDZONE);
            shadow_allow(global->address, global->size);
        }
    }
}

const Global *
global_around(const void *address)
{
    for (LoadedUnit *loaded = loaded_units; loaded != NULL; loaded = loaded->next) {
        for (uint32_t i = 0; i < loaded->unit->global_count; i++) {
            const Global *global = &loaded->unit->globals[i];
            if ((uintptr_t)address - (uintptr_t)global->address < global->extent) {
                return global;
            }
        }
    }
    return NULL;
}

void
each_global(void (*visit)(const Global *))
{
    for (LoadedUnit *loaded = loaded_units; loaded != NULL; loaded = loaded->next) {
        for (uint32_t i = 0; i < loaded->unit->global_count; i++) {
            visit(&loaded->unit->globals[i]);
        }
    }
}

bool
any_function(bool (*matches)(const Function *))
{
    for (size_t index = 0; index < function_capacity; index++) {
        if (functions[index] != NULL && matches(functions[index])) {
            return true;
        }
    }
    return false;
}

CX_EXPORT Site *
cx_site_of_function(const void *address)
{
    return function_at(address) ? function_at(address)->site : NULL;
}

/* A slot is a function, or a table such as tp_methods. */
CX_EXPORT bool
cx_is_watched_type(PyTypeObject *type)
{
    for (; type != NULL; type = type->tp_base) {
        for (int slot = Py_bf_getbuffer; slot <= Py_am_send; slot++) {
            void *value = slot == Py_tp_doc ? NULL : PyType_GetSlot(type, slot);
            const Function *function = function_at(value);
            if (function != NULL ? function->site != NULL : global_around(value) != NULL) {
                return true;
            }
        }
        if (global_around(type) != NULL) {
            return true;
        }
    }
    return false;
}

bool
has_watched_destructor(const PyTypeObject *type)
{
    for (; type != NULL; type = type->tp_base) {
        const Function *dealloc = function_at(type->tp_dealloc);
        const Function *finalize = function_at(type->tp_finalize);
        if ((dealloc && !dealloc->api) || (finalize && !finalize->api)) {
            return true;
        }
    }
    return false;
}
