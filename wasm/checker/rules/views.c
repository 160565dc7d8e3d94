/* A block may not be freed or moved while a buffer view that an object holds points into it. The
 * interpreter's own reads are not checked, so the free is the only chance to tell. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "calls/roles.h"
#include "memory/fields.h"
#include "memory/heap.h"
#include "memory/objects.h"
#include "support/events.h"
#include "support/interpreter.h"

#define MOST_VIEW_OFFSET (1 << 20)

/* Its key is the block of the object that holds the Py_buffer. */
typedef struct View {
    Keyed keyed;
    /* Among the views of its block. */
    struct View *next, **link;
    struct Viewed *viewed;
    Py_buffer *buffer;
    void *start;
    PyObject *holder;
    Site *made_at;
    bool has_owner;
} View;

/* Its key is the block that the views point into. */
typedef struct Viewed {
    Keyed keyed;
    View *views;
    /* Once it is freed, it waits on this list for its views to end too. */
    struct Viewed *next_freed;
    /* If Python freed it by dropping its owner: the line of Python that did. */
    PythonFrame dropped_at;
    bool is_suspected;
} Viewed;

static Table views_by_holder = EMPTY_TABLE;
static Table viewed_blocks = EMPTY_TABLE;
static Pool view_pool = {.record_size = sizeof(View)};
static Pool viewed_pool = {.record_size = sizeof(Viewed)};

typedef struct {
    Note note;
    Viewed *freed;
} ViewNote;

static Pool view_notes = {.record_size = sizeof(ViewNote)};

static void
unview_if_unused(Block *block)
{
    if (!table_find(&views_by_holder, block) && !table_find(&viewed_blocks, block)) {
        heap_unview(block);
    }
}

static void
forget_view(View *view)
{
    if ((*view->link = view->next) != NULL) {
        view->next->link = view->link;
    }
    table_remove(&views_by_holder, &view->keyed);
    Block *holder = view->keyed.key;
    pool_return(&view_pool, view);
    unview_if_unused(holder);
}

static void
forget_viewed(Viewed *viewed)
{
    while (viewed->views != NULL) {
        forget_view(viewed->views);
    }
    table_remove(&viewed_blocks, &viewed->keyed);
    Block *block = viewed->keyed.key;
    pool_return(&viewed_pool, viewed);
    unview_if_unused(block);
}

static void
add_view(Py_buffer *buffer, Site *site)
{
    Block *home = block_around(buffer, MOST_FIELD_OFFSET);
    PyObject *holder = home ? object_in_block(home) : NULL;
    if (holder == NULL || buffer->len <= 0) {
        return;
    }
    Block *block =
        block_around(buffer->buf, shadow_marks(buffer->buf) & MARK_EXTENSION ? MOST_VIEW_OFFSET
                                                                             : MOST_FIELD_OFFSET);
    if (block == NULL || block->freed || block == home) {
        return;
    }
    View *view = table_find(&views_by_holder, home);
    if (view != NULL) {
        forget_view(view);
    }
    Viewed *viewed = table_find(&viewed_blocks, block);
    if (viewed == NULL) {
        viewed = pool_take_zeroed(&viewed_pool, sizeof(Viewed));
        viewed->keyed.key = block;
        table_add(&viewed_blocks, &viewed->keyed);
    }
    view = pool_take(&view_pool);
    *view = (View){.keyed.key = home,
                   .next = viewed->views,
                   .link = &viewed->views,
                   .viewed = viewed,
                   .buffer = buffer,
                   .start = buffer->buf,
                   .holder = holder,
                   .made_at = site,
                   .has_owner = buffer->obj != NULL};
    if (view->next != NULL) {
        view->next->link = &view->next;
    }
    viewed->views = view;
    table_add(&views_by_holder, &view->keyed);
    block->viewed = home->viewed = true;
}

static void
note_memoryview(Call *call)
{
    if (call->result.object != NULL) {
        add_view(&((PyMemoryViewObject *)call->result.object)->mbuf->master, call->site);
    }
}
OBSERVE(memoryview_made, "PyMemoryView_FromMemory PyMemoryView_FromBuffer", NULL, note_memoryview);

static bool
is_being_released(const View *view)
{
    for (Entry *entry = current_entry; entry->outer != NULL; entry = entry->outer) {
        if (entry->roles & ROLE_CLEANUP && parameter_count(entry->function) == 2 &&
            entry->args[1] == view->buffer) {
            return true;
        }
    }
    return false;
}

static bool
is_view_open(const View *view)
{
    if (Py_REFCNT(view->holder) <= 0 || view->buffer->buf != view->start ||
        is_being_collected(view->holder) || is_being_released(view)) {
        return false;
    }
    return strcmp(Py_TYPE(view->holder)->tp_name, "managedbuffer") == 0
               ? !(((_PyManagedBufferObject *)view->holder)->flags & _Py_MANAGED_BUFFER_RELEASED)
               : view->buffer->obj != NULL;
}

static View *
first_open_view(Viewed *viewed)
{
    while (viewed->views != NULL && !is_view_open(viewed->views)) {
        forget_view(viewed->views);
    }
    return viewed->views;
}

/* Once it is certain, the block stays `viewed`, so that the view has something to read. */
static void
report_view(const View *view, enum ViewStanding standing)
{
    Block *block = view->viewed->keyed.key;
    if (!block->blamed) {
        REPORT(freed_under_view, .site = block->freed_at, .size = block->size,
               .made_at = view->made_at, .has_owner = view->has_owner, .standing = standing);
    }
    block->blamed |= standing != VIEW_STANDING_SUSPECTED;
}

static void
judge_on_return(Entry *entry, Viewed *viewed)
{
    ViewNote *views = find_or_add_note(entry, &view_notes);
    viewed->next_freed = views->freed;
    views->freed = viewed;
}

/* An owner and its view may die in either order, as when a function's variables are dropped. */
static void
judge_late_view(const View *view)
{
    PythonFrame then = view->viewed->dropped_at, now = *cx_python_stack();
    if (view->viewed->is_suspected && (then.file != now.file || then.line != now.line)) {
        report_view(view, VIEW_STANDING_CONFIRMED);
    }
}

static __attribute__((noinline)) void
end_viewed_block(Block *block)
{
    View *view = table_find(&views_by_holder, block);
    if (view != NULL) {
        judge_late_view(view);
        Viewed *suspect = view->viewed->is_suspected ? view->viewed : NULL;
        forget_view(view);
        if (suspect != NULL && suspect->views == NULL) {
            forget_viewed(suspect);
        }
    }
    Viewed *viewed = table_find(&viewed_blocks, block);
    if (viewed != NULL && block->freed_at != NULL && first_open_view(viewed) != NULL) {
        judge_on_return(current_entry, viewed);
    }
    else if (viewed != NULL) {
        forget_viewed(viewed);
    }
}

static inline HOT void
check_not_viewed(Block *block)
{
    if (unlikely(block->viewed)) {
        end_viewed_block(block);
    }
}
LISTEN(block_freed, check_not_viewed);

/* A view that ends in the same call as its block was the extension's own business. */
static __attribute__((noinline)) void
judge_freed_blocks(Entry *entry, ViewNote *views)
{
    for (Viewed *viewed = views->freed, *next; viewed != NULL; viewed = next) {
        next = viewed->next_freed;
        View *view = first_open_view(viewed);
        bool is_part_of_outer = entry->roles == 0 || entry->roles & (ROLE_CLEANUP | ROLE_SILENT);
        if (view == NULL) {
            forget_viewed(viewed);
        }
        else if (is_part_of_outer && entry->outer->outer != NULL) {
            judge_on_return(entry->outer, viewed);
        }
        else if (is_part_of_outer) {
            viewed->is_suspected = true;
            viewed->dropped_at = *cx_python_stack();
            report_view(view, VIEW_STANDING_SUSPECTED);
        }
        else {
            report_view(view, VIEW_STANDING_CERTAIN);
        }
    }
    views->freed = NULL;
}

static inline HOT void
check_views_at_return(Entry *entry, Site *site, void *result)
{
    if (unlikely(entry->roles & ROLE_GETBUFFER) && result == 0 && entry->args[1] != NULL) {
        add_view(entry->args[1], site);
    }
    ViewNote *views = find_note(entry, &view_notes);
    if (unlikely(views != NULL)) {
        judge_freed_blocks(entry, views);
    }
}
LISTEN(entry_returned, check_views_at_return);

static void
report_views_left(bool Py_UNUSED(completed))
{
    FOR_EACH_IN_TABLE(View, view, &views_by_holder)
    {
        if (view->viewed->is_suspected && !heap_marking_recent && is_view_open(view)) {
            judge_late_view(view);
        }
    }
}
LISTEN(leaks_sought, report_views_left);
