/* Functions that allocate inside the C library, for the extension to free. What they return is moved
 * into a block of the checker's. */
#include "calls/handler.h"
#include "memory/heap.h"
#include "references/tab.h"

#include <wchar.h>

static void *
adopt_block(Call *call, void *data, size_t size)
{
    /* The extension may have its own function of that name, in another file. */
    if (block_at(data) != NULL) {
        return data;
    }
    enum Family family = call->api->flags & API_LIBC ? FAMILY_MALLOC : FAMILY_RAW;
    void *moved = heap_allocate(size, family, call->site);
    if (moved == NULL) {
        return data;
    }
    memcpy(moved, data, size);
    heap_free(data);
    heap_allocations++;
    current_tab->holdings++;
    return moved;
}

/* Such a function allocates only if it is given no buffer. */
static bool
returned_new_block(const Call *call)
{
    for (uint32_t i = 0; i < call->count; i++) {
        if (call->shape[i + 1] == 'p' && call->args[i].pointer == call->result.pointer) {
            return false;
        }
    }
    return call->result.pointer != NULL;
}

static void
adopt_text(Call *call)
{
    if (returned_new_block(call)) {
        call->result.text = adopt_block(call, call->result.text, strlen(call->result.text) + 1);
    }
}

static void
adopt_wide_text(Call *call)
{
    if (returned_new_block(call)) {
        size_t size = (wcslen(call->result.pointer) + 1) * sizeof(wchar_t);
        call->result.pointer = adopt_block(call, call->result.pointer, size);
    }
}

/* Other C libraries give getcwd(NULL, size) all that it asks for. */
static void
adopt_folder(Call *call)
{
    adopt_text(call);
    Block *block = returned_new_block(call) ? block_at(call->result.text) : NULL;
    if (block != NULL && call->args[1].size > block->size) {
        void *larger =
            heap_reallocate(call->result.text, call->args[1].size, block->family, call->site);
        call->result.text = larger ? larger : call->result.text;
    }
}

static void
adopt_printed(Call *call)
{
    char **text = call->args[0].pointer;
    if (call->result.integer >= 0) {
        *text = adopt_block(call, *text, call->result.size + 1);
    }
}

/* A line that the extension already has grows through realloc, which the checker sees. */
static bool
before_reading_line(Call *call)
{
    call->saved[0] = *(void **)call->args[0].pointer;
    return true;
}

static void
adopt_line(Call *call)
{
    char **line = call->args[0].pointer;
    if (call->saved[0] == NULL && *line != NULL) {
        *line = adopt_block(call, *line, *(size_t *)call->args[1].pointer);
    }
}

HANDLER(new_text, NULL, adopt_text);
HANDLER(new_wide_text, NULL, adopt_wide_text);
HANDLER(getcwd, NULL, adopt_folder);
HANDLER(asprintf, NULL, adopt_printed);
HANDLER(getline, before_reading_line, adopt_line);
