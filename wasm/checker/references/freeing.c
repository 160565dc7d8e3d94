/* What the end of a block means for the object in it, and for the slots in it. */
#include "memory/blocks.h"
#include "references/module_states.h"
#include "references/records.h"
#include "references/settle.h"
#include "references/slot_ranges.h"
#include "references/story.h"
#include "support/events.h"

/* Such a block has no header to say where its object is. */
static __attribute__((noinline)) void
end_unknown_block(char *start, size_t size)
{
    for (size_t offset = 0; offset <= MOST_OBJECT_OFFSET && offset < size; offset += GRANULE) {
        settle_dead_object((PyObject *)(start + offset));
    }
    slots_freed(start, size, NULL);
}

static inline HOT void
end_slots(void *start, size_t size, Block *block)
{
    if (unlikely(block == NULL)) {
        end_unknown_block(start, size);
    }
    else if (shadow_page(start)->slot_count > 0 ||
             shadow_page(start) != shadow_page((char *)start + size)) {
        slots_freed(start, size, block);
    }
    if (unlikely(block == NULL || block->family == FAMILY_MEM)) {
        module_state_end(start);
    }
}
LISTEN(memory_freeing, end_slots);

static inline HOT void
end_object(Block *block)
{
    PyObject *object = (PyObject *)(block_data(block) + block->object_offset);
    if (block->recorded) {
        settle_dead_object(object);
    }
    else if (unlikely(block->recorded_by_host)) {
        note(STEP_FREED, object, block->freed_at);
    }
}
LISTEN(block_freed, end_object);
