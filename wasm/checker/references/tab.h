/* A tab: what one call from the interpreter has run up in the ledger, to be settled when it ends. */
#pragma once

#include "references/records.h"

/* What the call is for, as far as that says what it may do with references. */
enum Purpose {
    PURPOSE_OTHER,
    /* It only has to return an object. */
    PURPOSE_RESULT,
    PURPOSE_SETUP,
    PURPOSE_TEARDOWN,
    /* A callback such as a converter, which works for the call that it is made from. */
    PURPOSE_PART_OF_OUTER,
};

typedef struct Tab {
    struct Tab *outer;
    enum Purpose purpose;
    /* Goes up with each tab, but for one that is part of the outer. */
    uint32_t serial;
    /* The clock from which claims are this tab's own. */
    uint32_t claims_from;
    uint32_t state_changes_before;
    /* Roughly how many references and blocks the call has to clean up. */
    int32_t holdings;
    Link touched;
    bool made_debts;
} Tab;

extern Tab *current_tab;

void tab_open(Tab *tab, enum Purpose purpose);
/* What has not been settled moves to the outer tab. */
void tab_close(void);
/* The call has crashed half-way, so the objects that it touched can no longer be judged. */
void tab_write_off(void);
uint32_t tab_next_serial(void);

/* Puts the record down for settling. */
static inline void
tab_touch(Record *record)
{
    if (record->touched.next == NULL) {
        Link *list = &current_tab->touched;
        record->touched = (Link){list, list->previous};
        list->previous = list->previous->next = &record->touched;
    }
}

/* Whether it last changed on the current tab. */
static inline bool
slot_is_fresh(const Slot *slot)
{
    return slot->changed_in >= current_tab->serial;
}
