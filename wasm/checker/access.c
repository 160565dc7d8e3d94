#include "access.h"
#include "entries.h"
#include "frames.h"
#include "host.h"
#include "heap.h"
#include "ledger.h"
#include "objects.h"
#include "slots.h"
#include "units.h"

#define LOOPS_PER_POLL 20000

uint32_t state_changes;

/* A bad write goes here instead, so that the run can go on with memory intact. */
static _Alignas(16) char discarded[64];

static void
report_heap_access(Site *site, const char *bad, uint8_t state, size_t size, const char *verb)
{
    bool before = state == SHADOW_HEADER_START || state == SHADOW_HEADER;
    Block *block = block_around(state == SHADOW_HEADER_START ? bad + GRANULE : bad, SIZE_MAX);
    PyObject *object = object_in_block(block);
    if (!block->blamed && block->freed && !before) {
        if (object == NULL || !ledger_explain_death(object, site, "read")) {
            REPORT("freed-memory", site, object, verb, .origin = block->allocated_at,
                   .other = block->freed_at, .taker = ledger_taker(object), .first = block->size,
                   .second = block->by_extension);
        }
    }
    else if (!block->blamed) {
        REPORT("outside-block", site, object, verb, .origin = block->allocated_at,
               .first = block->size, .second = bad - block_data(block), .third = size);
    }
    /* A loop that runs off the end is one bug; one freed object used twice is one too. */
    block->blamed = true;
}

static void
report_stack_access(Site *site, const char *bad, uint8_t state, size_t size, const char *verb)
{
    Locals *locals = (Locals *)shadow_find_before(bad, SHADOW_FRAME, SIZE_MAX);
    const Layout *layout = locals->layout;
    int32_t offset = bad - (char *)locals;
    /* The variable that it is in, or else the nearer of those on each side. */
    uint32_t index = 0;
    while (index + 1 < layout->count) {
        int32_t end = layout->variables[index].offset + layout->variables[index].size;
        if (offset < (end + (int32_t)layout->variables[index + 1].offset) / 2) {
            break;
        }
        index++;
    }
    const char *problem = state == SHADOW_RETURNED       ? "returned-local"
                          : state == SHADOW_OUT_OF_SCOPE ? "ended-local"
                                                         : "outside-variable";
    /* The sites of a function's variables follow its own. */
    REPORT(problem, site, .word = verb, .origin = locals->function + 1 + index,
           .first = layout->variables[index].size,
           .second = offset - layout->variables[index].offset, .third = size);
}

void
report_access(Site *site, const void *address, size_t size, const char *verb)
{
    site = own_site(site);
    const char *bad = (const char *)address + shadow_room(address, size);
    uint8_t state = shadow_state(bad);
    if (state < GRANULE) {
        state = shadow_state(bad + GRANULE);
    }
    if (state != SHADOW_NULL) {
        entry_damaged();
    }
    switch (state) {
    case SHADOW_NULL:
        REPORT_BAD_VALUE("null-access", site, .word = verb, .first = (uintptr_t)address);
        cx_host_stop(NULL);
    case SHADOW_HEADER_START:
    case SHADOW_HEADER:
    case SHADOW_HEAP_REDZONE:
    case SHADOW_FREED:
        return report_heap_access(site, bad, state, size, verb);
    case SHADOW_FRAME:
    case SHADOW_STACK_REDZONE:
    case SHADOW_OUT_OF_SCOPE:
    case SHADOW_RETURNED:
        return report_stack_access(site, bad, state, size, verb);
    case SHADOW_GLOBAL_REDZONE: {
        const Global *global = global_around(bad);
        REPORT("outside-variable", site, .word = verb, .origin = global->site,
               .first = global->size, .second = bad - global->address, .third = size);
        return;
    }
    default: {
        bool uninitialised = (uintptr_t)address - (uintptr_t)UNINITIALISED_POINTER < 1 << 16;
        REPORT("wild-access", site, .word = verb, .first = uninitialised);
        cx_host_stop(NULL);
    }
    }
}

/* What a dead owner points to mostly died with it, so following the pointer is the same mistake. */
static __attribute__((noinline)) void
excuse_freed_target(const void *address, size_t size)
{
    if (size != sizeof(void *) || (uintptr_t)address % sizeof(void *) != 0 ||
        shadow_state(address) != SHADOW_FREED) {
        return;
    }
    const void *target = *(const void *const *)address;
    Block *block = shadow_state(target) == SHADOW_FREED ? block_around(target, SIZE_MAX) : NULL;
    if (block != NULL) {
        block->blamed = true;
    }
}

CX_EXPORT void
cx_read(Site *site, const void *address, size_t size)
{
    if (!check_access(site, address, size, "read")) {
        excuse_freed_target(address, size);
    }
}

/* Returns where to write. */
CX_EXPORT void *
cx_write(Site *site, void *address, size_t size)
{
    state_changes++;
    return check_access(site, address, size, "written") ? address : discarded;
}

CX_EXPORT void
cx_store(Site *site, void **address, void *value)
{
    if (check_access(site, address, sizeof(void *), "written")) {
        slots_store(own_site(site), address, value);
    }
}

/* Checks an index into a variable of known size, and returns the address to use. Unlike a
 * redzone, this catches an index however far out it is. */
CX_EXPORT void *
cx_within(Site *site, char *address, size_t size, char *variable, size_t extent, Site *declared)
{
    size_t offset = address - variable;
    if (likely(offset <= extent && size <= extent - offset)) {
        return address;
    }
    entry_damaged();
    REPORT("outside-variable", own_site(site), .word = "accessed", .origin = declared,
           .first = extent, .second = offset, .third = size);
    return memset(discarded, 0, sizeof(discarded));
}

/* The same for an index from a pointer, which may be NULL or the start of a block. */
CX_EXPORT void *
cx_indexed(Site *site, char *address, size_t size, char *base)
{
    if (unlikely(shadow_state(base) == SHADOW_NULL)) {
        report_access(site, base, size, "accessed");
    }
    Block *block = block_at(base);
    size_t offset = address - base;
    if (likely(block == NULL || (offset <= block->size && size <= block->size - offset)) ||
        block->freed) {
        return address;
    }
    entry_damaged();
    if (!block->blamed) {
        REPORT("outside-block", own_site(site), object_in_block(block), "accessed",
               .origin = block->allocated_at, .first = block->size, .second = offset,
               .third = size);
    }
    block->blamed = true;
    return memset(discarded, 0, sizeof(discarded));
}

size_t
check_string(Site *site, const char *text, size_t most)
{
    size_t length = 0;
    while (length < most) {
        size_t wanted = Py_MIN(most - length, 64 + length);
        size_t room = shadow_room(text + length, wanted);
        const char *end = memchr(text + length, 0, room);
        if (end != NULL) {
            return end - text;
        }
        length += room;
        if (room < wanted) {
            report_access(site, text + length, 1, "read");
            /* Freed text is still there to be read, so the program can go on as it would have. */
            return length > 0 ? length : strnlen(text, most);
        }
    }
    return length;
}

/* How much of a write can be made. */
static size_t
writable_size(Site *site, void *target, size_t size)
{
    state_changes++;
    return check_access(site, target, size, "written") ? size : shadow_room(target, size);
}

void
cx_copy(Site *site, void *target, const void *source, size_t size)
{
    if (size == 0) {
        return;
    }
    bool readable = check_access(site, source, size, "read");
    size = readable ? writable_size(site, target, size) : shadow_room(target, size);
    if (!readable || !slots_copy(own_site(site), target, source, size)) {
        memmove(target, source, size);
    }
}

void
cx_fill(Site *site, void *target, int byte, size_t size)
{
    if (size > 0) {
        size = writable_size(site, target, size);
        slots_clear(own_site(site), target, size);
        memset(target, byte, size);
    }
}

/* Called on each turn of a loop, so that an endless one can be stopped where it is. */
CX_EXPORT void
cx_loop(Site *site)
{
    static uint32_t turns;
    if (unlikely(++turns >= LOOPS_PER_POLL)) {
        turns = 0;
        Frame *frame = frame_at(++call_stack.depth);
        frame->site = site ? site : frame_at(call_stack.depth - 1)->site;
        cx_host_poll();
        call_stack.depth--;
    }
}
