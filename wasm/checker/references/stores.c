/* The extension's writes that may move references: a pointer, a copy or a fill. */
#include "memory/access.h"
#include "memory/objects.h"
#include "memory/scan.h"
#include "memory/stack.h"
#include "memory/unset.h"
#include "references/slot_ranges.h"
#include "references/slots.h"
#include "references/story.h"
#include "support/events.h"

/* Wrapping a pointer in a library's class is all that shows of how the user meant it. */
static inline void
note_if_wrapped(Site *site, void *value)
{
    if (unlikely(site != NULL && site->author == AUTHOR_DETOUR) && is_live_object(value)) {
        note(STEP_USED, value, site);
    }
}

CX_EXPORT void
cx_store(Site *site, void **address, void *value)
{
    if (check_write(site, address, sizeof(void *))) {
        tell_writing(site, address);
        unset_store(address, sizeof(void *), 0);
        tell_pointer_storing(site, address, value);
        site = own_site(site);
        note_if_wrapped(site, value);
        slots_store(site, address, value);
    }
}

/* How much of a write can be made. */
static size_t
writable_size(Site *site, void *target, size_t size)
{
    state_changes += !is_on_stack(target);
    if (!check_access(site, target, size, ACCESS_WRITTEN)) {
        return shadow_room(target, size);
    }
    tell_writing(site, target);
    return size;
}

CX_EXPORT void
cx_copy(Site *site, void *target, const void *source, size_t size)
{
    if (size == 0) {
        return;
    }
    bool readable = check_access(site, source, size, ACCESS_READ);
    size = readable ? writable_size(site, target, size) : shadow_room(target, size);
    unset_copy(target, source, size);
    if (readable && size == sizeof(void *)) {
        note_if_wrapped(own_site(site), (void *)load_word(source));
    }
    if (!readable || !slots_copy(own_site(site), target, source, size)) {
        memmove(target, source, size);
    }
}

CX_EXPORT void
cx_fill(Site *site, void *target, int byte, size_t size)
{
    if (size > 0) {
        size = writable_size(site, target, size);
        slots_clear(own_site(site), target, size);
        unset_clear(target, size);
        memset(target, byte, size);
    }
}
