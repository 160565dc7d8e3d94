#include "references/holdings.h"
#include "memory/fields.h"
#include "memory/locals.h"
#include "memory/stack.h"
#include "support/containers.h"
#include "support/events.h"

typedef struct {
    Keyed keyed;
    /* Where the pointer was stored last, and by which line. */
    void **address;
    Site *stored_at;
    Holding ended;
} HeldBlock;

static Table held_blocks = EMPTY_TABLE;
static Pool held_block_pool = {.record_size = sizeof(HeldBlock)};

static inline Block *
extension_block_at(const void *data)
{
    Block *block = shadow_marks(data) & MARK_EXTENSION ? block_at(data) : NULL;
    return block != NULL && block->by_extension ? block : NULL;
}

static void
end_holding(Block *block, void **address, Holding how)
{
    HeldBlock *held = table_find(&held_blocks, block);
    if (held != NULL) {
        how.stored_at = held->address == address ? held->stored_at : NULL;
        held->ended = how;
    }
}

static void
begin_holding(Site *site, void **address, Block *block)
{
    HeldBlock *held = table_find(&held_blocks, block);
    if (held == NULL) {
        held = pool_take(&held_block_pool);
        held->keyed.key = block;
        table_add(&held_blocks, &held->keyed);
    }
    held->address = address;
    held->stored_at = site;
    held->ended = (Holding){0};
    Block *holder = block_around(address, MOST_FIELD_OFFSET);
    if (holder != NULL) {
        holder->holds_blocks = true;
    }
}

static __attribute__((noinline)) void
change_holding(Site *site, void **address, Block *old, Block *new)
{
    if (old == new || is_on_stack(address)) {
        return;
    }
    if (old != NULL) {
        end_holding(old, address, (Holding){.ending = ENDING_OVERWRITTEN, .ended_at = site});
    }
    if (new != NULL) {
        begin_holding(site, address, new);
    }
}

static inline HOT void
follow_block_pointer(Site *site, void **address, void *value)
{
    Block *old = extension_block_at(*address), *new = extension_block_at(value);
    if (unlikely(old != NULL || new != NULL)) {
        change_holding(own_site(site), address, old, new);
    }
}
LISTEN(pointer_storing, follow_block_pointer);

static __attribute__((noinline)) void
end_holdings_of(Block *block)
{
    size_t size = block->holds_blocks ? Py_MIN(block->size, MOST_FIELD_OFFSET) : 0;
    for (uint32_t field = 0; field + sizeof(void *) <= size; field += sizeof(void *)) {
        void **address = (void **)(block_data(block) + field);
        Block *held = extension_block_at(*address);
        if (held != NULL) {
            end_holding(held, address,
                        (Holding){.ending = ENDING_WITH_HOLDER,
                                  .ended_at = block->freed_at,
                                  .field = field});
        }
    }
    HeldBlock *own = table_find(&held_blocks, block);
    if (own != NULL) {
        table_remove(&held_blocks, &own->keyed);
        pool_return(&held_block_pool, own);
    }
}

static inline HOT void
end_holdings(Block *block)
{
    if (unlikely(block->holds_blocks || block->by_extension)) {
        end_holdings_of(block);
    }
}
LISTEN(block_freed, end_holdings);

Holding
last_holding(const Block *block)
{
    HeldBlock *held = table_find(&held_blocks, block);
    return held == NULL         ? (Holding){0}
           : held->ended.ending ? held->ended
                                : (Holding){.stored_at = held->stored_at};
}
