/* Forced failures. A first run discovers the calls that can fail; the host then has each failed in
 * turn, from a checkpoint at the entry that makes it. A call is named by its entry, as the nth of
 * that function, and by its place among the entry's fallible calls. */
#pragma once

#include "calls/entry.h"

typedef struct {
    Function *function;
    void **args;
} Entrance;

extern Faults faults;
/* The entry that the host was last offered to explore. */
extern Entrance next_entrance;

void faults_at_entry(Function *function, void **args);
/* Whether to fail the call rather than make it. */
bool faults_before_call(Call *call);
/* The call has succeeded. Returns whether to take its new reference back and fail it after all. */
bool faults_after_call(Call *call, bool made_object);

static inline void
faults_at_exit(const Entry *entry)
{
    if (entry->tab.serial == faults.armed_entry && entry->boundary == entry) {
        faults.armed_entry = 0;
        faults.failing = false;
    }
}
