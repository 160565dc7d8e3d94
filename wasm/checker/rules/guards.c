/* Guards belong to the thread, so the call from Python that enters one has to leave it. One that is
 * still entered at the return is undone, and is a finding unless a later call leaves it after all. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "memory/heap.h"
#include "memory/objects.h"
#include "support/events.h"
#include "support/interpreter.h"

#define MOST_GUARDS_SEARCHED 16

typedef struct Entered {
    struct Entered *next;
    enum Guard guard;
    Site *site;
    /* For Py_ReprEnter. */
    PyObject *object;
    uint32_t depth;
} Entered;

typedef struct {
    Note note;
    /* The latest first. */
    Entered *entered;
} GuardNote;

/* A line whose guards have outlasted their call. */
typedef struct {
    Keyed keyed;
    enum Guard guard;
    PyObject *object;
    uint32_t unleft, undone;
    bool is_left_later;
    bool recent;
} GuardLine;

static Pool entered_pool = {.record_size = sizeof(Entered)};
static Pool guard_notes = {.record_size = sizeof(GuardNote)};
static Table guard_lines = EMPTY_TABLE;

static enum Guard
guard_of(const Call *call)
{
    const char *name = call->api->name;
    return name[2] == 'G' ? GUARD_GIL_STATE : name[3] == 'R' ? GUARD_REPR : GUARD_RECURSION;
}

static void
enter_guard(Call *call)
{
    enum Guard guard = guard_of(call);
    if (guard != GUARD_GIL_STATE && call->result.integer != 0) {
        return;
    }
    GuardNote *guards = find_or_add_note(current_entry->boundary, &guard_notes);
    Entered *entered = pool_take(&entered_pool);
    *entered = (Entered){guards->entered, guard, call->site,
                         guard == GUARD_REPR ? call->args[0].object : NULL, call_stack.depth};
    guards->entered = entered;
}
OBSERVE(guard_entered, "Py_EnterRecursiveCall Py_ReprEnter PyGILState_Ensure", NULL, enter_guard);

/* A function leaves its own guard, rather than one that a function which it called forgot. */
static bool
leave_in_entry(Entry *entry, enum Guard guard, PyObject *object)
{
    GuardNote *guards = find_note(entry, &guard_notes);
    Entered **chosen = NULL;
    uint32_t passed = 0;
    for (Entered **link = guards ? &guards->entered : NULL; link && *link; link = &(*link)->next) {
        bool matches = (*link)->guard == guard && (*link)->object == object;
        if (matches && (chosen == NULL || (*link)->depth == call_stack.depth)) {
            chosen = link;
        }
        if (chosen && ((*link)->depth <= call_stack.depth || ++passed > MOST_GUARDS_SEARCHED)) {
            break;
        }
    }
    if (chosen != NULL) {
        Entered *entered = *chosen;
        *chosen = entered->next;
        pool_return(&entered_pool, entered);
    }
    return chosen != NULL;
}

static void
leave_earlier_guard(enum Guard guard, PyObject *object)
{
    FOR_EACH_IN_TABLE(GuardLine, line, &guard_lines)
    {
        if (line->guard == guard && line->unleft > 0 &&
            (line->object == object || line->unleft > 1)) {
            line->unleft--;
            line->is_left_later = true;
            if (guard == GUARD_RECURSION && line->undone > 0) {
                line->undone--;
                Py_EnterRecursiveCall("");
            }
            return;
        }
    }
}

static void
leave_guard(Call *call)
{
    enum Guard guard = guard_of(call);
    PyObject *object = guard == GUARD_REPR ? call->args[0].object : NULL;
    for (Entry *entry = current_entry; entry != NULL; entry = entry->outer) {
        if (leave_in_entry(entry, guard, object)) {
            return;
        }
    }
    leave_earlier_guard(guard, object);
}
OBSERVE(guard_left, "Py_LeaveRecursiveCall Py_ReprLeave PyGILState_Release", leave_guard, NULL);

static void
undo_guard(const Entered *entered)
{
    if (entered->guard == GUARD_RECURSION) {
        Py_LeaveRecursiveCall();
    }
    else if (entered->guard == GUARD_REPR) {
        Py_ReprLeave(entered->object);
    }
}

static void
suspect_guard(const Entered *entered, Site *returned_at, void *result)
{
    GuardLine *line = table_find_or_add(&guard_lines, entered->site, sizeof(GuardLine));
    line->guard = entered->guard;
    line->object = entered->object;
    line->recent = heap_marking_recent;
    if (line->unleft++ == 0 && !line->is_left_later) {
        REPORT(guard_unleft, .site = entered->site, .guard = entered->guard, .certain = false,
               .count = 1, .returned_at = returned_at);
    }
    /* What returns neither text nor a failure may be marking an object for later calls to see. */
    bool may_be_meant =
        entered->guard == GUARD_REPR && is_live_object(result) && !PyUnicode_Check(result);
    if (!line->is_left_later && !may_be_meant) {
        line->undone++;
        undo_guard(entered);
    }
}

/* With no `returned_at`, the entry has crashed. */
static __attribute__((noinline)) void
end_guards(GuardNote *guards, Site *returned_at, void *result)
{
    while (guards->entered != NULL) {
        Entered entered = *guards->entered;
        pool_return(&entered_pool, guards->entered);
        guards->entered = entered.next;
        if (returned_at != NULL) {
            suspect_guard(&entered, returned_at, result);
            continue;
        }
        PyGILState_STATE state = PyGILState_Ensure();
        undo_guard(&entered);
        the_thread->gilstate_counter -= entered.guard == GUARD_GIL_STATE;
        PyGILState_Release(state);
    }
}

static inline HOT void
check_guards_left(Entry *entry, Site *site, void *result)
{
    GuardNote *guards = find_note(entry, &guard_notes);
    if (unlikely(guards != NULL) && guards->entered != NULL) {
        end_guards(guards, site ? site : entry->function->site, result);
    }
}
LISTEN(entry_returned, check_guards_left);

static void
leave_guards_after_crash(Entry *entry)
{
    GuardNote *guards = find_note(entry, &guard_notes);
    if (guards != NULL) {
        end_guards(guards, NULL, NULL);
    }
}
LISTEN(entry_abandoned, leave_guards_after_crash);

static void
report_unleft_guards(bool Py_UNUSED(completed))
{
    FOR_EACH_IN_TABLE(GuardLine, line, &guard_lines)
    {
        if (line->unleft > 0 && !line->is_left_later && line->recent == heap_marking_recent) {
            REPORT(guard_unleft, .site = line->keyed.key, .guard = line->guard, .certain = true,
                   .count = line->unleft, .returned_at = NULL);
            line->unleft = 0;
        }
    }
}
LISTEN(leaks_sought, report_unleft_guards);
