#include "memory/access.h"
#include "abi/report.h"
#include "memory/blocks.h"
#include "memory/given.h"
#include "memory/locals.h"
#include "memory/stack.h"
#include "memory/units.h"
#include "memory/unset.h"
#include "support/events.h"

/* So many refusals in one call are a loop that has run away. */
#define MOST_REFUSALS 4096

uint32_t state_changes;
char *overrun_at;
static uint32_t overrun_in;

/* A bad write goes here instead, so that the run can go on with memory intact. */
static _Alignas(16) char discarded[MOST_REDIRECTED_BYTES];

/* The unset value has been reported, and where it leads is no finding of its own. */
static void
stop_if_guessing(void)
{
    if (current_segment->guessing) {
        cx_host_stop(NULL);
    }
}

static void
count_refusal(void)
{
    note_damage();
    if (++current_segment->refusals >= MOST_REFUSALS && in_extension()) {
        cx_host_stop(NULL);
    }
}

bool
continues_overrun(void *address)
{
    if (overrun_in != current_segment->number) {
        overrun_at = NULL;
        return false;
    }
    overrun_at = address;
    count_refusal();
    return true;
}

bool
refuse_write(Site *site, void *address, size_t size)
{
    uint8_t state = shadow_state((char *)address + shadow_room(address, size));
    report_access(site, address, size, ACCESS_WRITTEN);
    if (state != SHADOW_FREED && state != SHADOW_RETURNED && state != SHADOW_OUT_OF_SCOPE) {
        overrun_at = address;
        overrun_in = current_segment->number;
    }
    return false;
}

static void
report_heap_access(Site *site, const char *bad, uint8_t state, enum Access access)
{
    bool before = state == SHADOW_HEADER_START || state == SHADOW_HEADER;
    Block *block = block_around(state == SHADOW_HEADER_START ? bad + GRANULE : bad, SIZE_MAX);
    PyObject *object = object_in_block(block);
    bool is_freed = block->freed && !before;
    if (!block->blamed && is_freed && object != NULL) {
        tell_dead_object_accessed(site, block, access);
    }
    else if (!block->blamed && is_freed) {
        REPORT(freed_block, .site = site, .access = access, .size = block->size,
               .by_extension = block->by_extension, .allocated_at = block->allocated_at,
               .freed_at = block->freed_at);
    }
    else if (!block->blamed) {
        REPORT(outside_block, .site = site, .object = object, .access = access, .size = block->size,
               .offset = bad - block_data(block), .allocated_at = block->allocated_at);
    }
    /* A loop that runs off the end is one bug; one freed object used twice is one too. */
    block->blamed = true;
}

static void
report_stack_access(Site *site, const char *bad, uint8_t state, enum Access access)
{
    Locals *locals;
    uint32_t index = locals_find(bad, &locals);
    const Layout *layout = locals->layout;
    int32_t offset = bad - (char *)locals;
    Site *declared_at = declaration_of(locals, index);
    if (state == SHADOW_RETURNED) {
        REPORT(returned_local, .site = site, .declared_at = declared_at);
    }
    else if (state == SHADOW_OUT_OF_SCOPE) {
        REPORT(ended_local, .site = site, .declared_at = declared_at);
    }
    else {
        REPORT(outside_variable, .site = site, .access = access,
               .size = layout->variables[index].size,
               .offset = offset - layout->variables[index].offset, .declared_at = declared_at);
    }
}

void
report_access(Site *site, const void *address, size_t size, enum Access access)
{
    site = own_site(site);
    last_misused = ~(uintptr_t)address;
    const char *bad = (const char *)address + shadow_room(address, size);
    uint8_t state = shadow_state(bad);
    if (state < GRANULE) {
        state = shadow_state(bad + GRANULE);
    }
    stop_if_guessing();
    if ((uintptr_t)address - (uintptr_t)UNINITIALISED_POINTER < 1 << 16) {
        REPORT_BAD_VALUE(wild_access, .site = site, .access = access, .uninitialised = true);
        note_damage();
        cx_host_stop(NULL);
    }
    if (state != SHADOW_NULL) {
        count_refusal();
    }
    switch (state) {
    case SHADOW_NULL:
        REPORT_BAD_VALUE(null_access, .site = site, .access = access);
        cx_host_stop(NULL);
    case SHADOW_HEADER_START:
    case SHADOW_HEADER:
    case SHADOW_HEAP_REDZONE:
    case SHADOW_FREED:
        return report_heap_access(site, bad, state, access);
    case SHADOW_FRAME:
    case SHADOW_STACK_REDZONE:
    case SHADOW_OUT_OF_SCOPE:
    case SHADOW_RETURNED:
        return report_stack_access(site, bad, state, access);
    case SHADOW_GLOBAL_REDZONE: {
        const Global *global = global_around(bad);
        REPORT(outside_variable, .site = site, .access = access, .size = global->size,
               .offset = bad - global->address, .declared_at = global->site);
        return;
    }
    default:
        REPORT(wild_access, .site = site, .access = access, .uninitialised = false);
        cx_host_stop(NULL);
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

static inline HOT bool
is_usable_and_set(const void *address, size_t size)
{
    return shadow_plainly_allows(address, size) && !(shadow_marks(address) & MARK_UNSET);
}

static __attribute__((noinline)) uint64_t
read_with_care(Site *site, const void *address, size_t size)
{
    if (!check_access(site, address, size, ACCESS_READ)) {
        excuse_freed_target(address, size);
        return 0;
    }
    return unset_load(address, size);
}

/* Returns the bits that have never been set. */
CX_EXPORT uint64_t
cx_read(Site *site, const void *address, size_t size)
{
    return likely(is_usable_and_set(address, size)) ? 0 : read_with_care(site, address, size);
}

static __attribute__((noinline)) void *
write_with_care(Site *site, void *address, size_t size, uint64_t unset)
{
    if (!check_write(site, address, size)) {
        return discarded;
    }
    tell_writing(site, address);
    unset_store(address, size, unset);
    return address;
}

/* Returns where to write. */
CX_EXPORT void *
cx_write(Site *site, void *address, size_t size, uint64_t unset)
{
    bool is_plain = unset == 0 && overrun_at == NULL && is_usable_and_set(address, size);
    state_changes++;
    if (unlikely(!is_plain)) {
        return write_with_care(site, address, size, unset);
    }
    tell_writing(site, address);
    return address;
}

static __attribute__((noinline)) void *
refuse_variable_index(Site *site, size_t offset, size_t extent, Site *declared)
{
    stop_if_guessing();
    count_refusal();
    REPORT(outside_variable, .site = own_site(site), .access = ACCESS_ACCESSED, .size = extent,
           .offset = offset, .declared_at = declared);
    return memset(discarded, 0, sizeof(discarded));
}

/* Checks an index into a variable of known size, and returns the address to use. Unlike a
 * redzone, this catches an index however far out it is. */
CX_EXPORT void *
cx_within(Site *site, void *address, size_t size, void *variable, size_t extent, Site *declared)
{
    size_t offset = (char *)address - (char *)variable;
    return likely(offset <= extent && size <= extent - offset)
               ? address
               : refuse_variable_index(site, offset, extent, declared);
}

static __attribute__((noinline)) void *
refuse_block_index(Site *site, size_t offset, Block *block)
{
    stop_if_guessing();
    count_refusal();
    if (!block->blamed) {
        REPORT(outside_block, .site = own_site(site), .object = object_in_block(block),
               .access = ACCESS_ACCESSED, .size = block->size, .offset = offset,
               .allocated_at = block->allocated_at);
    }
    block->blamed = true;
    return memset(discarded, 0, sizeof(discarded));
}

/* The same for an index from a pointer, which may be NULL or the start of a block. */
CX_EXPORT void *
cx_indexed(Site *site, void *address, size_t size, void *base)
{
    if (unlikely(shadow_state(base) == SHADOW_NULL)) {
        report_access(site, base, size, ACCESS_ACCESSED);
    }
    Block *block = block_at(base);
    size_t offset = (char *)address - (char *)base;
    bool fits = block == NULL || (offset <= block->size && size <= block->size - offset);
    return likely(fits) || block->freed ? address : refuse_block_index(site, offset, block);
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
            report_access(site, text + length, 1, ACCESS_READ);
            /* Freed text is still there to be read, so the program can go on as it would have. */
            return length > 0 ? length : strnlen(text, most);
        }
    }
    return length;
}
