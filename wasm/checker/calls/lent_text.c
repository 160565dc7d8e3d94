#include "calls/lent_text.h"
#include "abi/report.h"
#include "memory/blocks.h"
#include "memory/locals.h"
#include "memory/stack.h"
#include "references/tab.h"
#include "support/events.h"

#define LOAN_BITS 9

/* Addresses are kept inverted, so that the search for leaks does not take them for pointers. */
typedef struct {
    uintptr_t text;
    Site *lent_at;
    uint32_t tab;
    Site *stored_at;
    uintptr_t stored_in;
} Loan;

/* A later loan may take an earlier one's place. Those that were stored are fewer, and last longer. */
static Loan latest_loans[1 << LOAN_BITS], stored_loans[1 << LOAN_BITS];

static inline Loan *
loan_place(Loan *loans, const void *text)
{
    return &loans[(uintptr_t)text * 2654435761u >> (32 - LOAN_BITS)];
}

static inline Loan *
find_loan(Loan *loans, const void *text)
{
    Loan *loan = loan_place(loans, text);
    return loan->text == ~(uintptr_t)text && loan->lent_at != NULL ? loan : NULL;
}

void
note_lent_text(Site *site, const char *text)
{
    if (text != NULL) {
        Loan *loan = loan_place(latest_loans, text);
        loan->text = ~(uintptr_t)text;
        loan->lent_at = site;
        loan->tab = current_tab->serial;
    }
}

static inline HOT void
follow_stored_text(Site *site, void **address, void *value)
{
    Loan *loan = find_loan(latest_loans, value);
    if (unlikely(loan != NULL) && loan->tab == current_tab->serial && !is_on_stack(address)) {
        *loan_place(stored_loans, value) =
            (Loan){loan->text, loan->lent_at, loan->tab, own_site(site), ~(uintptr_t)address};
    }
}
LISTEN(pointer_storing, follow_stored_text);

static void
end_loans(const void *text)
{
    Loan *loans[] = {find_loan(latest_loans, text), find_loan(stored_loans, text)};
    for (size_t i = 0; i < Py_ARRAY_LENGTH(loans); i++) {
        if (loans[i] != NULL) {
            loans[i]->lent_at = NULL;
        }
    }
}

/* Some text has a block to itself, whose address may come to be one that the extension can free. */
static inline HOT void
end_loans_of_freed(Block *block)
{
    if (block->family == FAMILY_MEM) {
        end_loans(block_data(block));
    }
}
LISTEN(block_freed, end_loans_of_freed);

static void
end_loans_of_moved(char *from, char *Py_UNUSED(to), size_t Py_UNUSED(size))
{
    end_loans(from);
}
LISTEN(memory_moved, end_loans_of_moved);

bool
report_if_lent(Call *call, const char *text)
{
    Loan *stored = find_loan(stored_loans, text), *latest = find_loan(latest_loans, text);
    if (stored != NULL && stored->tab == current_tab->serial && latest != NULL) {
        stored = NULL;
    }
    /* If it is lent anew and no longer where it was stored, it is the new loan that is freed. */
    if (stored != NULL && latest != NULL && latest->tab == current_tab->serial) {
        const char **field = (const char **)~stored->stored_in;
        stored = shadow_allows(field, sizeof(*field)) && *field == text ? stored : NULL;
    }
    Loan *loan = stored ? stored : latest;
    if (loan != NULL) {
        REPORT(lent_text_freed, .site = call->site, .function = call->api->name,
               .lent_at = loan->lent_at, .stored_at = stored ? stored->stored_at : NULL);
    }
    return loan != NULL;
}
