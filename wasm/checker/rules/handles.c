/* Finds the descriptors, FILEs, DIRs, allocated locks and string writers that are still open in the end, though they
 * never reached Python and are nowhere in the extension's memory. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "memory/heap.h"
#include "memory/scan.h"
#include "memory/units.h"
#include "support/events.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

/* A descriptor is looked for as a short, which finds the wider types too. */
#define MOST_DESCRIPTOR UINT16_MAX

/* Its key is the pointer, or the descriptor. */
typedef struct Handle {
    Keyed keyed;
    enum Resource resource;
    Site *opened_at, *opened_for;
    /* A FILE or DIR and its descriptor, once that has been asked for. Either can close both. */
    struct Handle *twin;
    /* Tells whether a descriptor was closed unseen, and its number used again. */
    ino_t inode;
    uint32_t opened_in;
    bool recent;
    bool is_kept;
} Handle;

/* A global as it was before any descriptor could be in it. Tables are full of small numbers. */
typedef struct {
    Keyed keyed;
    char bytes[];
} Pristine;

static Table handles = EMPTY_TABLE;
static Table pristine_globals = EMPTY_TABLE;
static Table opening_sites = EMPTY_TABLE;
static Pool handle_pool = {.record_size = sizeof(Handle)};

static void
forget_handle(Handle *handle)
{
    for (Handle *each = handle, *twin; each != NULL; each = twin) {
        twin = each == handle ? handle->twin : NULL;
        table_remove(&handles, &each->keyed);
        pool_return(&handle_pool, each);
    }
}

static Handle *
add_handle(void *key, enum Resource resource, Site *site)
{
    forget_handle(table_find(&handles, key));
    Handle *handle = pool_take(&handle_pool);
    *handle = (Handle){.keyed.key = key,
                       .resource = resource,
                       .opened_at = site,
                       .opened_for = in_helper() ? site_at(call_stack.depth - 1) : NULL,
                       .opened_in = current_segment->number,
                       .recent = heap_marking_recent};
    table_add(&handles, &handle->keyed);
    return handle;
}

/* 0 if it is not open. */
static ino_t
inode_of(int descriptor)
{
    int saved = errno;
    struct stat status;
    ino_t inode = fcntl(descriptor, F_GETFD) < 0   ? 0
                  : fstat(descriptor, &status) < 0 ? 1
                                                   : status.st_ino + 1;
    errno = saved;
    return inode;
}

/* One that takes the place of a standard stream is meant to stay. */
static Handle *
add_descriptor(int descriptor, Site *site)
{
    if (descriptor <= STDERR_FILENO || descriptor > MOST_DESCRIPTOR) {
        return NULL;
    }
    Handle *handle = add_handle((void *)(intptr_t)descriptor, RESOURCE_DESCRIPTOR, site);
    handle->inode = inode_of(descriptor);
    return handle;
}

static void
copy_global_once(const Global *global)
{
    if (table_find(&pristine_globals, global) == NULL) {
        Pristine *pristine =
            table_find_or_add(&pristine_globals, (void *)global, sizeof(Pristine) + global->size);
        memcpy(pristine->bytes, global->address, global->size);
    }
}

static void
copy_globals(Call *call)
{
    if (table_find(&opening_sites, call->site) == NULL) {
        table_find_or_add(&opening_sites, call->site, sizeof(Keyed));
        each_global(copy_global_once);
    }
}

static void
note_descriptor(Call *call)
{
    add_descriptor(call->result.integer, call->site);
}
OBSERVE(descriptor_opened, "open openat creat mkstemp mkostemp dup socket", copy_globals,
        note_descriptor);

static void
note_duplicate(Call *call)
{
    if (call->args[1].integer == F_DUPFD || call->args[1].integer == F_DUPFD_CLOEXEC) {
        copy_globals(call);
        note_descriptor(call);
    }
}
OBSERVE(descriptor_controlled, "fcntl", NULL, note_duplicate);

static void
note_pipe(Call *call)
{
    for (int end = 0; end < 2 && call->result.integer == 0; end++) {
        add_descriptor(((int *)call->args[0].pointer)[end], call->site);
    }
}
OBSERVE(pipe_opened, "pipe pipe2", copy_globals, note_pipe);

static void
note_descriptor_closed(Call *call)
{
    forget_handle(table_find(&handles, (void *)(intptr_t)call->args[0].integer));
}
OBSERVE(descriptor_closed, "close", note_descriptor_closed, NULL);

static void
note_allocated_handle(Call *call)
{
    const char *name = call->api->name;
    if (call->result.pointer == NULL) {
        return;
    }
    if (strstr(name, "fdopen")) {
        note_descriptor_closed(call);
    }
    add_handle(call->result.pointer,
               strstr(name, "_lock")    ? RESOURCE_LOCK
               : strstr(name, "Writer") ? RESOURCE_WRITER
               : strstr(name, "dir")    ? RESOURCE_DIRECTORY
                                        : RESOURCE_FILE,
               call->site);
}
OBSERVE(handle_allocated,
        "fopen fdopen fmemopen tmpfile opendir fdopendir PyThread_allocate_lock "
        "Py_fopen PyUnicodeWriter_Create",
        NULL, note_allocated_handle);

/* The interpreter keeps an ended writer for the next one, and does not free it. */
static void
note_writer_ended(Call *call)
{
    forget_handle(table_find(&handles, call->args[0].pointer));
}
OBSERVE(writer_ended, "PyUnicodeWriter_Finish PyUnicodeWriter_Discard", note_writer_ended, NULL);

static void
note_twin(Call *call)
{
    Handle *stream = table_find(&handles, call->args[0].pointer);
    if (stream != NULL && stream->twin == NULL) {
        copy_globals(call);
        stream->twin = add_descriptor(call->result.integer, NULL);
        if (stream->twin != NULL) {
            stream->twin->twin = stream;
        }
    }
}
OBSERVE(descriptor_asked_for, "fileno dirfd", NULL, note_twin);

/* Whoever closes a FILE, a DIR or a lock frees it. */
static inline HOT void
note_handle_freed(void *start, size_t Py_UNUSED(size), Block *block)
{
    if (unlikely(block == NULL)) {
        forget_handle(table_find(&handles, start));
    }
}
LISTEN(memory_freeing, note_handle_freed);

/* A small number is also a size or an index, so only some calls can be passing a descriptor on. */
static bool
passes_numbers_on(const Api *api)
{
    static const char *const parts[] = {"Long_From", "BuildValue",  "CallFunction", "CallMethod",
                                        "FromFd",    "IntConstant", "FromFormat",   "PyCapsule_",
                                        "sprintf",   "snprintf"};
    for (size_t i = 0; i < Py_ARRAY_LENGTH(parts); i++) {
        if (strstr(api->name, parts[i])) {
            return true;
        }
    }
    return false;
}

static bool
may_keep_argument(const Call *call, uint32_t position)
{
    const Api *api = call->api;
    bool has_failed = call->shape[0] == 'p' && call->result.pointer == NULL;
    return api->flags & API_OPAQUE ||
           (position < api->count && api->parameters[position].kind == PARAM_KEEP && !has_failed) ||
           (passes_numbers_on(api) && (!has_failed || api->flags & API_CALLS_PYTHON));
}

static __attribute__((noinline)) void
forget_handles_passed_on(Call *call)
{
    for (uint32_t i = 0; i < call->count; i++) {
        bool is_in_list = i < call->api->count && call->api->parameters[i].kind == PARAM_VA_LIST;
        Handle *handle = table_find(&handles, call->args[i].pointer);
        if (is_in_list && passes_numbers_on(call->api)) {
            FOR_EACH_IN_TABLE(Handle, any, &handles)
            {
                any->is_kept |= any->opened_in >= current_segment->number;
            }
        }
        else if (handle != NULL && call->shape[i + 1] != 'd' && may_keep_argument(call, i)) {
            forget_handle(handle);
        }
    }
}

static inline HOT void
note_handles_passed_on(Call *call)
{
    if (unlikely(handles.count > 0)) {
        forget_handles_passed_on(call);
    }
}
LISTEN(call_returned, note_handles_passed_on);

static void
excuse_handles_after_crash(Entry *entry)
{
    FOR_EACH_IN_TABLE(Handle, handle, &handles)
    {
        handle->is_kept |= handle->opened_in >= entry->segment.number;
    }
}
LISTEN(entry_abandoned, excuse_handles_after_crash);

static bool
is_pristine(const char *at)
{
    const Global *global = global_around(at);
    Pristine *pristine = global ? table_find(&pristine_globals, global) : NULL;
    size_t offset = global ? at - global->address : 0;
    return pristine != NULL && (offset + sizeof(uint16_t) > global->size ||
                                memcmp(at, pristine->bytes + offset, sizeof(uint16_t)) == 0);
}

static void
find_kept_handles(const char *start, size_t size)
{
    for (const char *at = start; at + sizeof(uint16_t) <= start + size; at += sizeof(uint16_t)) {
        uintptr_t number = *(const uint16_t *)at;
        uintptr_t word = at + sizeof(void *) <= start + size ? load_word(at) : 0;
        Handle *handle = word > MOST_DESCRIPTOR ? table_find(&handles, (void *)word) : NULL;
        if (handle != NULL) {
            handle->is_kept = true;
        }
        if (number > STDERR_FILENO) {
            handle = table_find(&handles, (void *)number);
            /* Some code adds one, so that zeroed memory holds none. */
            handle = handle ? handle : table_find(&handles, (void *)(number - 1));
            if (handle != NULL && !handle->is_kept && !is_pristine(at)) {
                handle->is_kept = true;
            }
        }
    }
}

static bool
may_have_leaked(const Handle *handle)
{
    return handle->opened_at != NULL && !handle->is_kept && handle->recent == heap_marking_recent &&
           !(handle->twin && handle->twin->is_kept) &&
           (handle->resource != RESOURCE_DESCRIPTOR ||
            inode_of((intptr_t)handle->keyed.key) == handle->inode);
}

static __attribute__((noinline)) void
report_lost_handles(bool completed)
{
    bool is_any_open = false;
    FOR_EACH_IN_TABLE(Handle, handle, &handles)
    {
        is_any_open |= may_have_leaked(handle);
    }
    if (!completed || !is_any_open) {
        return;
    }
    scan_extension_memory(find_kept_handles);
    scan_fields_with = find_kept_handles;
    each_block(scan_fields);
    FOR_EACH_IN_TABLE(Handle, handle, &handles)
    {
        if (may_have_leaked(handle)) {
            REPORT(handle_leak, .site = handle->opened_at, .resource = handle->resource,
                   .opened_for = handle->opened_for);
            handle->is_kept = true;
        }
    }
}
LISTEN(leaks_sought, report_lost_handles);
