#include "memory/locals.h"
#include "memory/stack.h"
#include "memory/unset.h"

#include <emscripten/stack.h>

#define SMALLEST_CLASS_BITS 6
#define CLASS_COUNT 12
#define CLASS_BYTES (128 * 1024)
#define ATTEMPTS 8
/* Larger buffers would cost more to fill than the call does. */
#define MOST_BYTES_FILLED 512

static char *arena;
static uint32_t next_offset[CLASS_COUNT];
static Locals *newest_locals;
static uintptr_t stack_end, stack_size;

void
locals_start(void)
{
    stack_end = emscripten_stack_get_end();
    stack_size = emscripten_stack_get_base() - stack_end;
    char *memory = internal_allocate(CLASS_COUNT * CLASS_BYTES + (1 << SMALLEST_CLASS_BITS));
    arena = __builtin_align_up(memory, 1 << SMALLEST_CLASS_BITS);
}

HOT bool
is_local_variable(const void *address)
{
    return (uintptr_t)address - (uintptr_t)arena < CLASS_COUNT * CLASS_BYTES;
}

bool
is_on_stack(const void *address)
{
    return (uintptr_t)address - stack_end < stack_size || is_local_variable(address);
}

/* Returns `fallback`, on the real stack, if there is no room: then nothing is checked. */
CX_EXPORT void *
cx_locals_open(const Layout *layout, Site *function, void *fallback)
{
    uint32_t bits = Py_MAX(32 - __builtin_clz(layout->size - 1), SMALLEST_CLASS_BITS);
    uint32_t class = bits - SMALLEST_CLASS_BITS;
    for (int attempt = 0; class < CLASS_COUNT && attempt < ATTEMPTS; attempt++) {
        Locals *locals = (Locals *)(arena + class * CLASS_BYTES + next_offset[class]);
        next_offset[class] = (next_offset[class] + (1 << bits)) % CLASS_BYTES;
        if (locals->depth != 0) {
            continue;
        }
        *locals = (Locals){layout, function, newest_locals, call_stack.depth};
        newest_locals = locals;
        shadow_fill(locals, layout->size, SHADOW_STACK_REDZONE);
        shadow_fill(locals, GRANULE, SHADOW_FRAME);
        for (uint32_t i = 0; i < layout->count; i++) {
            uint32_t *words = (uint32_t *)((char *)locals + layout->variables[i].offset);
            uint32_t size = layout->variables[i].size;
            shadow_allow(words, size);
            if (layout->variables[i].holds_numbers) {
                unset_poison(words, Py_MIN(size, MOST_BYTES_FILLED));
                continue;
            }
            for (uint32_t filled = 0; filled < Py_MIN(size, MOST_BYTES_FILLED); filled += 4) {
                *words++ = (uintptr_t)UNINITIALISED_POINTER;
            }
        }
        return locals;
    }
    return fallback;
}

void
locals_close_from(uint32_t depth)
{
    for (; newest_locals && newest_locals->depth >= depth;
         newest_locals = newest_locals->previous) {
        shadow_fill((char *)newest_locals + GRANULE, newest_locals->layout->size - GRANULE,
                    SHADOW_RETURNED);
        unset_clear(newest_locals, newest_locals->layout->size);
        newest_locals->depth = 0;
    }
}

CX_EXPORT void
cx_locals_close(void)
{
    locals_close_from(call_stack.depth);
}

uint32_t
locals_find(const void *address, Locals **found)
{
    Locals *locals = *found = (Locals *)shadow_find_before(address, SHADOW_FRAME, SIZE_MAX);
    const Layout *layout = locals->layout;
    uint32_t offset = (const char *)address - (char *)locals, index = 0;
    while (index + 1 < layout->count) {
        uint32_t end = layout->variables[index].offset + layout->variables[index].size;
        if (offset < (end + layout->variables[index + 1].offset) / 2) {
            break;
        }
        index++;
    }
    return index;
}

void
locals_each_variable_from(uint32_t depth, void (*visit)(const char *start, size_t size))
{
    for (Locals *locals = newest_locals; locals && locals->depth >= depth;
         locals = locals->previous) {
        for (uint32_t i = 0; i < locals->layout->count; i++) {
            visit((char *)locals + locals->layout->variables[i].offset,
                  locals->layout->variables[i].size);
        }
    }
}

CX_EXPORT void
cx_scope_open(void *variable, uint32_t size)
{
    if (is_local_variable(variable) && shadow_state(variable) == SHADOW_OUT_OF_SCOPE) {
        shadow_allow(variable, size);
    }
}

CX_EXPORT void
cx_scope_close(void *variable, uint32_t size)
{
    if (is_local_variable(variable)) {
        shadow_fill(variable, size, SHADOW_OUT_OF_SCOPE);
    }
}
