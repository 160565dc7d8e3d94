/* Checks the ledger against its invariant, which records.h states. The property tests call this. */
#include "references/slots.h"

static int32_t
count_claims(const Claim *claim)
{
    int32_t count = 0;
    for (; claim != NULL; claim = claim->next) {
        count += claim->count;
    }
    return count;
}

/* -1 if a slot is on the wrong list, or cannot be found at its address. */
static int32_t
count_slots(const Record *record, bool counted)
{
    int32_t count = 0;
    for (Slot *slot = counted ? record->counted : record->loose; slot != NULL; slot = slot->next) {
        if (slot->record != record || slot->counted != counted ||
            slot_at(slot->keyed.key) != slot) {
            return -1;
        }
        count++;
    }
    return count;
}

static int32_t
listed_less_debts(const Record *record)
{
    return count_claims(record->claims) + count_claims(record->lost) + count_slots(record, true) -
           count_claims(record->debts);
}

static const char *
audit_record(const Record *record)
{
    if (count_slots(record, true) < 0 || count_slots(record, false) < 0) {
        return "a slot is on the wrong list";
    }
    int32_t unseen = record->unseen[FOR_ENTRY] + record->unseen[FOR_GOOD];
    if (record->balance != listed_less_debts(record) + unseen) {
        return "the balance is not what is listed and unseen, less the debts";
    }
    if (record->loans < 0 || record->loans > Py_MAX(-record->balance, 0)) {
        return "more is lent than is owed";
    }
    bool is_settled = record->touched.next == NULL;
    if (is_settled && (record->claims || record->debts || record->unseen[FOR_ENTRY] ||
                       record->unsure[FOR_ENTRY] || record->offered)) {
        return "what lasts for one entry has outlived it";
    }
    return NULL;
}

CX_EXPORT const char *
cx_audit(void)
{
    FOR_EACH_IN_TABLE(Record, record, &ledger_records)
    {
        const char *fault = audit_record(record);
        if (fault != NULL) {
            return fault;
        }
    }
    return NULL;
}

CX_EXPORT bool
cx_bounds_allow(PyObject *object, int32_t held)
{
    const Record *record = find_record(object);
    if (record == NULL || record->opaque) {
        return record != NULL || held == 0;
    }
    int32_t unsure = record->unsure[FOR_ENTRY] + record->unsure[FOR_GOOD];
    return listed_less_debts(record) - unsure <= held && held <= record->balance;
}
