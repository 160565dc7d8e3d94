#include "references/tab.h"
#include "memory/access.h"
#include "memory/stack.h"

Tab *current_tab;
static uint32_t next_serial;

HOT void
tab_open(Tab *tab, enum Purpose purpose)
{
    Tab *outer = tab->outer = current_tab;
    bool is_part = purpose == PURPOSE_PART_OF_OUTER;
    tab->purpose = purpose;
    tab->serial = is_part ? outer->serial : next_serial++;
    tab->claims_from = is_part ? outer->claims_from : call_stack.clock;
    tab->state_changes_before = state_changes;
    tab->holdings = 0;
    tab->touched = (Link){&tab->touched, &tab->touched};
    tab->made_debts = false;
    current_tab = tab;
}

HOT void
tab_close(void)
{
    Tab *tab = current_tab, *outer = current_tab = tab->outer;
    Link *left = &tab->touched;
    if (left->next != left) {
        left->next->previous = outer->touched.previous;
        outer->touched.previous->next = left->next;
        left->previous->next = &outer->touched;
        outer->touched.previous = left->previous;
    }
    outer->made_debts |= tab->made_debts;
}

void
tab_write_off(void)
{
    Link *touched = &current_tab->touched;
    for (Link *link = touched->next; link != touched; link = link->next) {
        ((Record *)((char *)link - offsetof(Record, touched)))->opaque = true;
    }
}

uint32_t
tab_next_serial(void)
{
    return next_serial;
}
