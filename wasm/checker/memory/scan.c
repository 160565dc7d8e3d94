#include "memory/scan.h"
#include "memory/fields.h"
#include "memory/heap.h"
#include "memory/locals.h"
#include "memory/objects.h"
#include "memory/unset.h"
#include "support/events.h"

#include <emscripten/stack.h>
#include <unistd.h>

_Alignas(GRANULE) Sought sought;
Scanner *scan_fields_with;
static const char *used_stack;

/* Calls `scan` for each run of usable granules from `start` to `end` that have all of `marks`. */
static __attribute__((noinline)) void
scan_page(const char *start, const char *end, uint8_t marks, Scanner *scan)
{
    const ShadowPage *page = shadow_page(start);
    const char *run = page->shared && marks == 0 ? start : NULL;
    for (const char *at = start; !page->shared && at < end; at += GRANULE) {
        uint32_t index = granule_index(at);
        bool included = page->state[index] < GRANULE && (page->marks[index] & marks) == marks;
        if (included && run == NULL) {
            run = at;
        }
        else if (!included && run != NULL) {
            scan(run, at - run);
            run = NULL;
        }
    }
    if (run != NULL) {
        /* An unaligned pointer may straddle two pages. */
        scan(run, end - run + (marks && shadow_marks(end) & marks ? sizeof(void *) - 1 : 0));
    }
}

static void
scan_range(const char *start, const char *end, uint8_t marks, Scanner *scan)
{
    shadow_room(end - 1, 1);
    for (const char *next; start < end; start = next) {
        next = Py_MIN(__builtin_align_up(start + 1, 1 << SHADOW_PAGE_BITS), end);
        if (marks == 0 || shadow_page(start)->has_extension_memory) {
            scan_page(start, next, marks, scan);
        }
    }
}

/* All memory but the unused part of the stack, which lies between the statics and the heap. */
void
scan_memory(uint8_t marks, Scanner *scan)
{
    scan_range((char *)GRANULE, __builtin_align_down((char *)emscripten_stack_get_end(), GRANULE),
               marks, scan);
    scan_range(used_stack, __builtin_align_down((char *)sbrk(0), GRANULE), marks, scan);
}

void
scan_extension_memory(Scanner *scan)
{
    scan_memory(MARK_EXTENSION, scan);
    locals_each_variable_from(0, scan);
}

void
scan_fields(Block *block)
{
    PyObject *object = object_in_block(block);
    if (object == NULL) {
        return;
    }
    Fields fields = extension_fields(object, block_data(block) + block->size);
    /* What Python code put in a member or the instance dict has a reference of its own. */
    for (char *at = fields.start; at < fields.end && at < (char *)object + MOST_FIELD_OFFSET;
         at += sizeof(void *)) {
        if (is_live_object(*(void **)at) &&
            is_filled_by_python(object, Py_TYPE(object), at - (char *)object)) {
            scan_fields_with(fields.start, at - fields.start);
            fields.start = at + sizeof(void *);
        }
    }
    if (fields.start < fields.end) {
        scan_fields_with(fields.start, fields.end - fields.start);
    }
}

CX_EXPORT void
cx_find_leaks(bool completed)
{
    heap_flush_unknown();
    last_unset_read = NULL;
    /* Below this are only the search's own frames, and what earlier calls left there. */
    used_stack = (char *)emscripten_stack_get_current();
    shadow_fill(&sought, sizeof(sought), SHADOW_INTERNAL);
    tell_leaks_sought(completed);
}
