#include "slots.h"
#include "access.h"
#include "entries.h"
#include "frames.h"
#include "objects.h"
#include "story.h"

/* A struct copied from the stack may hold objects anywhere; an array shows it in its first word. */
#define MOST_STRUCT_BYTES 128

static Table slots;
static Pool slot_pool = {.record_size = sizeof(Slot)};

void
slots_start(void)
{
    table_grow(&slots);
}

static inline uint8_t
slot_mark(const void *address)
{
    return (uintptr_t)address % GRANULE ? MARK_SLOT_HIGH : MARK_SLOT_LOW;
}

Slot *
slot_at(const void *address)
{
    return shadow_marks(address) & slot_mark(address) ? table_find(&slots, address) : NULL;
}

static void
place(Slot *slot, void *address)
{
    ShadowPage *page = shadow_own_page(address);
    page->marks[granule_index(address)] |= slot_mark(address);
    page->slot_count++;
    slot->keyed.key = address;
    table_add(&slots, &slot->keyed);
}

static void
displace(Slot *slot)
{
    ShadowPage *page = shadow_page(slot->keyed.key);
    page->marks[granule_index(slot->keyed.key)] &= ~slot_mark(slot->keyed.key);
    page->slot_count--;
    table_remove(&slots, &slot->keyed);
}

static void
unlist(Slot *slot)
{
    if ((*slot->link = slot->next) != NULL) {
        slot->next->link = slot->link;
    }
}

static void
enlist(Slot *slot, bool counted)
{
    Slot **list = counted ? &slot->record->counted : &slot->record->loose;
    if ((slot->next = *list) != NULL) {
        slot->next->link = &slot->next;
    }
    *(slot->link = list) = slot;
    slot->counted = counted;
    slot->entry = current_entry->serial;
}

void
slot_count(Slot *slot, const Claim *claim)
{
    unlist(slot);
    enlist(slot, true);
    slot->acquired_at = claim->site;
    slot->origin = claim->origin;
    slot->how = claim->how;
    slot->spent_at = NULL;
}

void
slot_spend(Slot *slot, const Claim *debt)
{
    unlist(slot);
    enlist(slot, false);
    slot->spent_at = debt->site;
    slot->spent_how = debt->how;
}

/* Before the extension releases what it has just read from `address`. Any slot could pay for that,
 * but this is the one that is meant, so it goes first. */
CX_EXPORT void
cx_releasing_field(void **address)
{
    Slot *slot = (uintptr_t)address % sizeof(void *) == 0 ? slot_at(address) : NULL;
    if (slot != NULL && record_object(slot->record) == *address &&
        ledger_choose(slot->record, NULL) == NULL) {
        uint32_t changed_in = slot->entry;
        unlist(slot);
        enlist(slot, slot->counted);
        slot->entry = slot->counted ? slot->entry : changed_in;
    }
}

static bool
is_foreign(void *address)
{
    if (shadow_marks(address) & MARK_EXTENSION) {
        return false;
    }
    Block *block = block_around(address, MOST_FIELD_OFFSET);
    PyObject *holder = block ? object_in_block(block) : NULL;
    if (holder == NULL || !is_extension_field(holder, address)) {
        return true;
    }
    entry_stored_field(holder, address);
    return false;
}

static Slot *
add_slot(Site *site, void **address, PyObject *object)
{
    Record *record = ledger_record(object);
    Slot *slot = pool_take_zeroed(&slot_pool, sizeof(Slot));
    slot->record = record;
    slot->stored_at = site;
    slot->foreign = is_foreign(address);
    place(slot, address);
    enlist(slot, false);
    Claim **link = ledger_choose(record, site);
    if (link != NULL) {
        Claim claim = claim_take(link);
        slot_count(slot, &claim);
    }
    return slot;
}

enum Fate { FATE_CLAIMED, FATE_POSSIBLE, FATE_SPARE, FATE_INTERPRETERS };

/* Ends a slot. The caller updates the record that is returned, once memory is consistent again. */
static Record *
end_slot(Slot *slot, enum Fate fate, const char *ending, Site *site)
{
    Record *record = slot->record;
    ledger_touch(record);
    unlist(slot);
    displace(slot);
    if (!slot->counted) {
        if (slot->spent_at == NULL) {
            record->stored_at = slot->stored_at;
        }
        else if (!slot_is_fresh(slot)) {
            record->spent_at = slot->spent_at;
            record->spent_how = slot->spent_how;
        }
    }
    else if (fate == FATE_POSSIBLE) {
        record->possible++;
    }
    else if (fate == FATE_SPARE) {
        record->spare++;
    }
    else {
        record->balance--;
        if (fate == FATE_CLAIMED) {
            ledger_gain(record, (Claim){.site = slot->acquired_at,
                                        .origin = slot->origin,
                                        .how = slot->how,
                                        .ending = ending,
                                        .ended_at = site});
        }
    }
    pool_return(&slot_pool, slot);
    return record;
}

/* The slot at `address`, unless the word was changed unseen: by the interpreter through a member,
 * or by qsort. Then its reference may or may not still be the extension's. */
static Slot *
current_slot(void **address)
{
    Slot *slot = slot_at(address);
    if (slot == NULL || record_object(slot->record) == *address) {
        return slot;
    }
    ledger_update(end_slot(slot, slot->foreign ? FATE_INTERPRETERS : FATE_SPARE, NULL, NULL));
    return NULL;
}

static inline bool
can_be_slot(void **address)
{
    return (uintptr_t)address % sizeof(void *) == 0 && !is_on_stack(address);
}

static Record *
overwrite_slot(Slot *slot, Site *site)
{
    /* The interpreter may have given a word of its own a count since it was stored without. */
    if (slot->foreign && !slot->counted && !slot->record->dead) {
        slot->record->possible++;
        slot->record->balance++;
    }
    return end_slot(slot, slot->foreign ? FATE_POSSIBLE : FATE_CLAIMED, "overwritten", site);
}

void
slots_store(Site *site, void **address, void *value)
{
    if (is_on_stack(address)) {
        *address = value;
        return;
    }
    state_changes++;
    bool aligned = (uintptr_t)address % sizeof(void *) == 0;
    Slot *slot = aligned ? current_slot(address) : NULL;
    void *old = *address;
    *address = value;
    Record *replaced = NULL;
    if (slot != NULL) {
        replaced = overwrite_slot(slot, site);
    }
    else if (is_live_object(old)) {
        replaced = ledger_record(old);
        replaced->possible++;
        replaced->balance++;
    }
    else if (unlikely(heap_marking_recent) && block_at(old) != NULL) {
        heap_mark_recent(block_at(old));
    }
    if (aligned && is_live_object(value)) {
        add_slot(site, address, value);
        note("stored", value, site);
    }
    if (replaced != NULL) {
        ledger_update(replaced);
    }
}

void
slots_before_write(void **address)
{
    if (can_be_slot(address)) {
        current_slot(address);
    }
}

void
slots_after_write(Site *site, void **address)
{
    if (can_be_slot(address)) {
        Slot *slot = slot_at(address);
        void *value = *address;
        if (slot == NULL || record_object(slot->record) != value) {
            *address = slot ? record_object(slot->record) : NULL;
            slots_store(site, address, value);
        }
    }
}

void
slots_take(Site *site, void **address)
{
    if (can_be_slot(address)) {
        state_changes++;
        Slot *slot = current_slot(address);
        if (slot != NULL) {
            ledger_update(end_slot(slot, FATE_CLAIMED, "overwritten", site));
        }
        else if (is_live_object(*address)) {
            ledger_may_hold(*address);
        }
    }
}

void
slots_forget(void **address)
{
    Slot *slot = slot_at(address);
    if (slot != NULL) {
        ledger_update(end_slot(slot, FATE_INTERPRETERS, NULL, NULL));
    }
}

void
slots_adopt(Site *site, PyObject **address)
{
    Slot *slot = slot_at(address);
    if (slot != NULL && record_object(slot->record) != *address) {
        slots_forget((void **)address);
    }
    if (slot_at(address) == NULL && is_live_object(*address)) {
        ledger_gain(ledger_record(*address), (Claim){.site = site, .how = "member"});
        add_slot(NULL, (void **)address, *address);
    }
}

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

void
slots_moved(char *from, char *to, size_t size)
{
    FOR_EACH_SLOT(word, from, from == to ? 0 : size)
    {
        Slot *slot = slot_at(word);
        displace(slot);
        place(slot, to + ((char *)word - from));
    }
}

/* An item may be stored first and counted afterwards, and its container has now released it. */
static void
doubt_later_increment(Slot *slot)
{
    Record *record = slot->record;
    for (Claim **link = &record->claims; *link != NULL; link = &(*link)->next) {
        if ((*link)->how == HOW_ACQUIRED && (*link)->ending == NULL) {
            claim_take(link);
            record->possible++;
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
            /* What is kept in a module's state is kept for good, as in a static. */
            bool owned = block && !slot->foreign &&
                         (block->by_extension || !(shadow_marks(word) & MARK_EXTENSION));
            Site *site = current_entry->outer ? own_site(NULL) : NULL;
            ledger_update(
                end_slot(slot, owned ? FATE_CLAIMED : FATE_INTERPRETERS, "holder-freed", site));
        }
    }
    if (unlikely(shadow_marks(start) & MARK_EXTENSION) && !(block && block->by_extension)) {
        shadow_mark_extension(start, size, false);
    }
    /* An object whose type has no deallocator of its own dies outside of any entry. */
    if (any && current_entry->outer == NULL) {
        ledger_settle(&current_entry->touched);
    }
}

void
slots_credit_unknown(Block *block)
{
    state_changes++;
    void **words = (void **)block_data(block);
    PyObject *holder = object_in_block(block);
    for (size_t i = 0; entry_has_debts() && i < block->size / sizeof(void *); i++) {
        Record *record = words[i] ? table_find(&ledger_records, words[i]) : NULL;
        bool is_type_field = holder && &words[i] == (void **)&holder->ob_type;
        if (record != NULL && record->debts != NULL && !is_type_field) {
            Slot *slot = slot_at(&words[i]);
            if (slot == NULL || slot->record != record || slot->foreign) {
                ledger_may_hold(words[i]);
            }
        }
    }
}
