/* Entries: calls from the interpreter into the extension. */
#pragma once

#include "frames.h"
#include "host.h"
#include "ledger.h"
#include "roles.h"

#define MOST_ENTRY_ARGUMENTS 6
#define MOST_FIELDS_CHECKED 8

typedef struct Entry {
    /* NULL only for the root, which stands for "no call is under way". */
    struct Entry *outer;
    Function *function;
    void **args;
    uint16_t roles;
    uint32_t serial;
    /* The depth of the call stack when it began. */
    uint32_t depth;
    /* The clock from which claims are this entry's own. */
    uint32_t claims_from;
    uint32_t state_changes_before;
    /* The entry that forced failures are retried from: this one, or the one that it works for. */
    struct Entry *boundary;
    uint32_t ordinal;
    uint32_t fallible_calls;
    /* Roughly how many references and blocks it has to clean up. */
    int32_t holdings;
    Link touched;
    PyObject *pending_before;
    /* The call that set the exception now pending, and whether that was its purpose. */
    Site *raised_at;
    bool raised_on_purpose;
    /* The exception state has been reported as wrong, here or in a call made from here. */
    bool exceptions_blamed;
    /* Memory has been misused, so the values that follow may be the checker's stand-ins. */
    bool damaged;
    bool called_slot;
    bool made_debts;
    /* For a deallocator: its object, and whether the collector can still find that. */
    PyObject *dying;
    bool still_tracked;
    /* How many instances of its type the same function was already tearing down. */
    uint32_t outer_type_claims;
    uint8_t field_count;
    struct {
        PyObject *holder;
        void *address;
    } fields[MOST_FIELDS_CHECKED];
} Entry;

extern Entry *current_entry;

void entries_start(void);
uint32_t entry_next_serial(void);
/* Calls the function with every check of an entry. */
void *entry_run(Function *function, void **args);
/* Memory has been misused, so a crash from here on is no finding of its own. */
void entry_damaged(void);

static inline bool
entry_has_debts(void)
{
    return current_entry->made_debts;
}

/* Whether the running function was called by the extension, rather than by the interpreter. */
static inline bool
entry_in_helper(void)
{
    return call_stack.depth > current_entry->depth + 1;
}

/* Reports a NULL or wild value, unless an earlier finding in this call may have produced it. */
#define REPORT_BAD_VALUE(...) (current_entry->damaged ? (void)0 : REPORT(__VA_ARGS__))

/* lifecycle.c */
void entry_begin_dealloc(Entry *entry);
void entry_end_dealloc(Entry *entry, PyTypeObject *type);
/* The deallocator is about to free its object itself. */
void entry_frees_dying(Site *site);
void entry_releases_while_tracked(Site *site);
/* Whether the field is a writable object member of `type`, or its instance dict. */
bool is_filled_by_python(PyObject *object, PyTypeObject *type, Py_ssize_t offset);

/* traversal.c */
void entry_stored_field(PyObject *holder, void *address);
void entry_check_traverse_function(Function *traverse, PyObject *object);
void entry_check_traversal(Entry *entry);
