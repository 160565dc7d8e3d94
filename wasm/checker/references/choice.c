#include "references/choice.h"
#include "memory/given.h"
#include "memory/locals.h"
#include "memory/objects.h"
#include "memory/stack.h"
#include "references/margins.h"
#include "references/tab.h"

static inline bool
is_out_of_reach(const Claim *claim)
{
    return claim->ending == ENDING_NONE && claim->depth != 0 &&
           (claim->depth > call_stack.depth || !made_since(claim, frame_at(claim->depth)->born));
}

/* The newest claim of this entry that no helper has dropped, or else just the newest. */
static __attribute__((noinline)) Claim **
newest_in_reach(Record *record)
{
    int searched = 0;
    for (Claim **link = &record->claims;
         *link && made_since(*link, current_tab->claims_from) && searched < MOST_CLAIMS_SEARCHED;
         link = &(*link)->next, searched++) {
        if (!is_out_of_reach(*link)) {
            return link;
        }
    }
    return &record->claims;
}

/* Libraries and Cython are taken to release what they acquired, which leaves the user's claim. */
static __attribute__((noinline)) Claim **
rather_not_users(Record *record, Claim **chosen)
{
    int searched = 0;
    for (Claim **link = &record->claims;
         *link && made_since(*link, current_tab->claims_from) && searched < MOST_CLAIMS_SEARCHED;
         link = &(*link)->next, searched++) {
        if (!is_users((*link)->site)) {
            return link;
        }
    }
    return chosen;
}

/* The oldest claim through the same variable in this call goes first, which leaves a needless
 * increment as the culprit; failing that, the newest claim in reach does. */
Claim **
choose_claim(Record *record, const Site *site)
{
    Claim **newest = &record->claims;
    if (*newest == NULL || !made_since(*newest, current_tab->claims_from)) {
        return NULL;
    }
    Claim **chosen = (*newest)->next && is_out_of_reach(*newest) ? newest_in_reach(record) : newest;
    if ((*newest)->next != NULL && site != NULL && site->variable != 0) {
        uint32_t born = frame_at(call_stack.depth)->born;
        int searched = 0;
        for (Claim **link = newest;
             *link && made_since(*link, born) && searched < MOST_CLAIMS_SEARCHED;
             link = &(*link)->next, searched++) {
            if ((*link)->site != NULL && (*link)->site->variable == site->variable) {
                chosen = link;
            }
        }
    }
    bool has_choice = (*newest)->next != NULL;
    return has_choice && !is_users(site) && is_users((*chosen)->site)
               ? rather_not_users(record, chosen)
               : chosen;
}

/* A count that came out of a slot may have been another slot's all along. It can still go there,
 * which a new reference cannot, so the new one is stored first. */
Claim **
choose_claim_to_store(Record *record, const Site *site)
{
    Claim **chosen = choose_claim(record, site);
    if (chosen == NULL ||
        !(record->loose->next || margin_doubts_slots(record) || (*chosen)->ended_at == site)) {
        return chosen;
    }
    for (Claim **link = chosen; *link && made_since(*link, current_tab->claims_from);
         link = &(*link)->next) {
        if ((*link)->ending == ENDING_NONE) {
            return link;
        }
    }
    return chosen;
}

/* The latest store through an out-parameter that had no claim yet, and the frame that made it. */
static struct {
    void *pointer, **variable;
    uint32_t depth, born;
} unclaimed_output;

/* Where a claim is once its caller has it. The user's stays the user's. */
static inline Site *
site_for_caller(const Claim *claim, uint32_t depth)
{
    Site *caller = site_at(depth);
    return is_users(caller) || !is_users(claim->site) ? caller : claim->site;
}

/* A reference that a helper puts in its caller's variable is the caller's, as a result is. */
static bool
hand_to_owner(Record *record, Local owner)
{
    Claim **link = record ? choose_claim(record, NULL) : NULL;
    if (link == NULL || (*link)->ending || is_out_of_reach(*link) ||
        !made_since(*link, frame_at(owner.depth + 1)->born)) {
        return false;
    }
    Claim claim = claim_take(link);
    claim.site = site_for_caller(&claim, owner.depth);
    claim.received_in = owner.declared_at;
    claim.depth = 0;
    claim_add(&record->claims, claim);
    return true;
}

/* What a helper overwrites before it returns never reached the caller. */
static void
take_back_from_owner(Record *record, Local owner)
{
    Claim **link = record ? choose_claim(record, NULL) : NULL;
    if (link != NULL && !(*link)->ending && (*link)->received_in == owner.declared_at &&
        made_since(*link, frame_at(owner.depth + 1)->born)) {
        Claim claim = claim_take(link);
        claim.site = claim.origin;
        claim.received_in = NULL;
        claim_add(&record->claims, claim);
    }
}

/* A struct of a caller's is as often a helper's own workspace, so only a plain pointer counts. */
static bool
is_out_parameter(Local owner)
{
    return owner.size == sizeof(void *) && owner.depth > current_segment->depth &&
           owner.depth < call_stack.depth;
}

void
choice_passed_on(void **variable, void *old)
{
    Record *record = find_record(*variable);
    Local owner = is_live_object(*variable) ? locals_variable_at(variable) : (Local){0};
    if (is_out_parameter(owner)) {
        take_back_from_owner(old != *variable ? find_record(old) : NULL, owner);
        if (hand_to_owner(record, owner)) {
            return;
        }
        unclaimed_output = (__typeof__(unclaimed_output)){*variable, variable, call_stack.depth,
                                                          frame_at(call_stack.depth)->born};
    }
    Claim **link = record ? choose_claim(record, NULL) : NULL;
    if (link != NULL && (*link)->ending == ENDING_NONE && !is_out_of_reach(*link)) {
        (*link)->depth = 0;
    }
}

static __attribute__((noinline)) void
claim_output(PyObject *object)
{
    unclaimed_output.pointer = NULL;
    if (unclaimed_output.depth == call_stack.depth && *unclaimed_output.variable == object &&
        unclaimed_output.born == frame_at(call_stack.depth)->born) {
        Local owner = locals_variable_at(unclaimed_output.variable);
        if (is_out_parameter(owner)) {
            hand_to_owner(find_record(object), owner);
        }
    }
}

HOT void
choice_incremented(PyObject *object)
{
    if (unlikely(object == unclaimed_output.pointer)) {
        claim_output(object);
    }
}

/* A function of the extension returns a pointer. If it acquired that reference, it is now its
 * caller's to deal with, and a leak of it is blamed there. */
CX_EXPORT void
cx_return(Site *site, void *pointer)
{
    if (!in_helper()) {
        return;
    }
    if (unlikely(is_in_library(frame_at(call_stack.depth - 1)->site)) &&
        site->author == AUTHOR_USER) {
        note_given_to_library(site, pointer);
    }
    Record *record = find_record(pointer);
    if (record == NULL) {
        return;
    }
    Claim **link = choose_claim(record, site);
    if (link != NULL && made_since(*link, frame_at(call_stack.depth)->born)) {
        Claim claim = claim_take(link);
        claim.site = site_for_caller(&claim, call_stack.depth - 1);
        claim.time = call_stack.clock++;
        claim.depth = claim.ending || claim.depth == 0 ? 0 : call_stack.depth - 1;
        claim.ending = ENDING_NONE;
        claim.ended_at = NULL;
        claim_add(&record->claims, claim);
    }
}
