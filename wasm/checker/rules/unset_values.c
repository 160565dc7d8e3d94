/* A value that was never set may be copied. It may not decide anything, or reach Python.
 * memory/unset.h follows such values in memory, and src/checker/instrument/unset.ts in between. */
#include "abi/report.h"
#include "calls/entry.h"
#include "memory/blocks.h"
#include "memory/locals.h"
#include "memory/unset.h"
#include "support/events.h"

/* So many decisions in one call are a loop that an unset bound keeps going. */
#define MOST_GUESSES 100000

static Site *
origin_of(const void *address)
{
    if (is_local_variable(address)) {
        Locals *locals;
        uint32_t index = locals_find(address, &locals);
        return declaration_of(locals, index);
    }
    Block *block = address ? block_around(address, MOST_UNSET_BYTES) : NULL;
    return block && block->by_extension ? block->allocated_at : NULL;
}

/* All that follows in the call may come of the first use, so only that is reported. */
static __attribute__((noinline)) void
report_use(Site *site, Site *origin, enum UnsetUse use)
{
    static uint32_t guesses;
    tell_bad_value_met();
    if (!current_segment->guessing && !current_segment->damaged) {
        REPORT(unset_value, .site = own_site(site), .use = use,
               .origin = origin ? origin : origin_of(last_unset_read));
        guesses = 0;
    }
    last_unset_read = NULL;
    current_segment->guessing = true;
    if (++guesses >= MOST_GUESSES && call_stack.inside) {
        guesses = 0;
        cx_host_stop(NULL);
    }
}

static bool
has_unset_byte(uint32_t unset)
{
    for (; unset != 0 && (uint8_t)unset != UINT8_MAX; unset >>= 8) {
    }
    return unset != 0;
}

/* Without a `declared` variable, the value came from memory. */
CX_EXPORT void
cx_use(Site *site, Site *declared, enum UnsetUse use, uint32_t unset)
{
    /* A table that maps bytes is given the last byte of a bit string too, with its spare bits. */
    if (unlikely(unset != 0) && (use != UNSET_USE_INDEXES || declared || last_read_was_all_unset ||
                                 has_unset_byte(unset))) {
        report_use(site, declared, use);
    }
}

/* Whether the outcome depends on the unset bits. */
CX_EXPORT bool
cx_compare(enum Comparison comparison, uint32_t a, uint32_t a_unset, uint32_t b, uint32_t b_unset)
{
    if (likely((a_unset | b_unset) == 0)) {
        return false;
    }
    if (comparison == COMPARISON_EQUAL) {
        return ((a ^ b) & ~(a_unset | b_unset)) == 0;
    }
    uint32_t sign = comparison == COMPARISON_SIGNED_LESS ? 1u << 31 : 0;
    a ^= sign, b ^= sign;
    return ((a & ~a_unset) < (b | b_unset)) != ((a | a_unset) < (b & ~b_unset));
}

CX_EXPORT void
cx_branch(Site *site, Site *declared, enum Comparison comparison, uint32_t a, uint32_t a_unset,
          uint32_t b, uint32_t b_unset)
{
    if (unlikely(a_unset | b_unset) && cx_compare(comparison, a, a_unset, b, b_unset)) {
        report_use(site, declared, UNSET_USE_DECIDES);
    }
}

static inline HOT void
check_what_returns(Entry *entry, Site *site)
{
    /* If the pointer was then followed or freed, that is the finding. */
    if (unlikely(call_stack.unset_branch != NULL)) {
        last_unset_read = NULL;
        report_use(call_stack.unset_branch, NULL, UNSET_USE_DECIDES);
        call_stack.unset_branch = NULL;
    }
    if (unlikely(call_stack.unset_result) && entry->roles && entry->function->signature[0] == 'i') {
        report_use(site, NULL, UNSET_USE_RETURNED);
    }
}
LISTEN(entry_returning, check_what_returns);

static void
forget_branch(Entry *Py_UNUSED(entry))
{
    call_stack.unset_branch = NULL;
}
LISTEN(entry_abandoned, forget_branch);

static void
check_handed(Call *call, const void *start, size_t size)
{
    const char *unset = call->api->flags & API_LIBC ? NULL : unset_find(start, size);
    if (unset != NULL) {
        last_unset_read = unset;
        report_use(call->site, NULL, UNSET_USE_COPIED);
    }
}
LISTEN(data_handed, check_handed);
