#include "calls/entry.h"
#include "calls/roles.h"
#include "memory/heap.h"
#include "references/story.h"
#include "support/interpreter.h"

static Entry root_entry = {.boundary = &root_entry};
Entry *current_entry = &root_entry;
static Pool entry_pool = {.record_size = sizeof(Entry)};

void
entries_start(void)
{
    segment_open(&root_entry.segment);
    tab_open(&root_entry.tab, PURPOSE_OTHER);
}

static inline enum Purpose
purpose_of(uint16_t roles)
{
    return roles == ROLE_RETURNS_OBJECT           ? PURPOSE_RESULT
           : roles & (ROLE_DEALLOC | ROLE_SILENT) ? PURPOSE_TEARDOWN
           : roles & ROLE_SETUP                   ? PURPOSE_SETUP
           : roles == 0 && in_extension()         ? PURPOSE_PART_OF_OUTER
                                                  : PURPOSE_OTHER;
}

HOT Entry *
entry_open(Function *function, void **args)
{
    Entry *outer = current_entry, *entry = current_entry = pool_take(&entry_pool);
    tab_open(&entry->tab, purpose_of(function->roles));
    segment_open(&entry->segment);
    entry->segment.sets_up_module = entry->tab.purpose == PURPOSE_SETUP;
    entry->steps_before = story.count;
    entry->outer = outer;
    entry->function = function;
    entry->args = args;
    entry->roles = function->roles;
    entry->boundary = entry->tab.purpose == PURPOSE_PART_OF_OUTER ? outer->boundary : entry;
    entry->ordinal = function->entries;
    entry->blocks_before = heap_blocks_handed;
    entry->fallible_calls = 0;
    entry->pending_before = pending_exception();
    entry->raised_at = NULL;
    entry->called_slot = false;
    entry->dying = NULL;
    entry->notes = NULL;
    return entry;
}

HOT void
entry_close(void)
{
    Entry *entry = current_entry;
    for (Note *note = entry->notes, *next; note != NULL; note = next) {
        next = note->next;
        pool_return(note->kind, note);
    }
    tab_close();
    segment_close();
    current_entry = entry->outer;
    pool_return(&entry_pool, entry);
}

void *
find_or_add_note(Entry *entry, Pool *kind)
{
    Note *note = find_note(entry, kind);
    if (note == NULL) {
        note = pool_take(kind);
        for (size_t i = 0; i < kind->record_size / sizeof(uint32_t); i++) {
            ((uint32_t *)note)[i] = 0;
        }
        *note = (Note){entry->notes, kind};
        entry->notes = note;
    }
    return note;
}

CX_EXPORT uint32_t
cx_steps_in_entry(void)
{
    return in_extension() ? story.count - current_entry->boundary->steps_before : 0;
}
