#include "references/slot_ranges.h"
#include "memory/access.h"
#include "memory/objects.h"
#include "memory/stack.h"
#include "references/ledger.h"
#include "references/margins.h"
#include "references/module_states.h"
#include "references/settle.h"
#include "references/slots.h"
#include "references/tab.h"
#include "support/events.h"

/* A struct copied from the stack may hold objects anywhere; an array shows it in its first word. */
#define MOST_STRUCT_BYTES 128

/* The first slot at or after `start` and before `end`. */
static void **
next_slot(const void *start, const void *end)
{
    for (char *at = __builtin_align_up((char *)start, sizeof(void *)); at < (char *)end;) {
        ShadowPage *page = shadow_page(at);
        if (page->slot_count == 0) {
            at = __builtin_align_up(at + 1, 1 << SHADOW_PAGE_BITS);
        }
        else if (!(page->marks[granule_index(at)] & MARK_SLOTS)) {
            at = __builtin_align_up(at + 1, GRANULE);
        }
        else if (page->marks[granule_index(at)] & slot_mark(at)) {
            return (void **)at;
        }
        else {
            at += sizeof(void *);
        }
    }
    return NULL;
}

#define FOR_EACH_SLOT(word, start, size)                                                           \
    for (void **word = (void **)(start); (word = next_slot(word, (char *)(start) + (size))); word++)

bool
slots_copy(Site *site, void *target, const void *source, size_t size)
{
    size_t count = size / sizeof(void *);
    void **to = target, *const *from = source;
    if (count == 0 || !can_be_slot(to) || (uintptr_t)source % sizeof(void *) != 0) {
        slots_clear(site, target, size);
        return false;
    }
    if (!(size <= MOST_STRUCT_BYTES && is_on_stack(source)) && !is_live_object(from[0]) &&
        !next_slot(from, from + count) && !next_slot(to, to + count)) {
        return false;
    }
    char tail[sizeof(void *)];
    memcpy(tail, from + count, size % sizeof(void *));
    for (size_t i = 0; i < count; i++) {
        size_t index = (void *const *)to < from ? i : count - 1 - i;
        slots_store(site, &to[index], from[index]);
    }
    memcpy(to + count, tail, size % sizeof(void *));
    return true;
}

void
slots_clear(Site *site, void *start, size_t size)
{
    FOR_EACH_SLOT(word, start, size)
    {
        Slot *slot = current_slot(word);
        if (slot != NULL) {
            ledger_update(overwrite_slot(slot, site));
        }
    }
}

static void
slots_moved(char *from, char *to, size_t size)
{
    FOR_EACH_SLOT(word, from, from == to ? 0 : size)
    {
        Slot *slot = slot_at(word);
        slot_displace(slot);
        slot_place(slot, to + ((char *)word - from));
    }
}
LISTEN(memory_moved, slots_moved);

/* An item may be stored first and counted afterwards, and its container has now released it. */
static void
doubt_later_increment(Slot *slot)
{
    Record *record = slot->record;
    for (Claim **link = &record->claims; *link != NULL; link = &(*link)->next) {
        if ((*link)->how == STEP_ACQUIRED && (*link)->ending == ENDING_NONE) {
            claim_take(link);
            margin_unlist(record, FOR_ENTRY);
            return;
        }
    }
}

void
slots_freed(void *start, size_t size, Block *block)
{
    bool any = false;
    FOR_EACH_SLOT(word, start, size)
    {
        Slot *slot = current_slot(word);
        any = true;
        if (slot != NULL && slot->foreign && !slot->counted) {
            doubt_later_increment(slot);
        }
        if (slot != NULL) {
            bool is_state = block && !block->by_extension && shadow_marks(word) & MARK_EXTENSION;
            bool owned = block && !slot->foreign && (!is_state || module_state_to_judge(start));
            ledger_update(
                end_slot(slot, owned ? FATE_CLAIMED : FATE_INTERPRETERS, running_site(), start));
        }
    }
    /* An object whose type has no deallocator of its own dies outside of any entry. */
    if (any && !in_extension()) {
        settle_tab();
    }
}

void
slots_credit_unknown(Block *block)
{
    state_changes++;
    void **words = (void **)block_data(block);
    PyObject *holder = object_in_block(block);
    for (size_t i = 0; current_tab->made_debts && i < block->size / sizeof(void *); i++) {
        Record *record = words[i] ? find_record(words[i]) : NULL;
        bool is_type_field = holder && &words[i] == (void **)&holder->ob_type;
        if (record != NULL && record->debts != NULL && !is_type_field) {
            Slot *slot = slot_at(&words[i]);
            if (slot == NULL || slot->record != record || slot->foreign) {
                ledger_may_hold(words[i]);
            }
        }
    }
}
