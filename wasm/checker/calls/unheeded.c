#include "calls/unheeded.h"
#include "abi/report.h"
#include "calls/entry.h"
#include "support/events.h"
#include "support/interpreter.h"

static void
report_unheeded(Site *site)
{
    REPORT(failure_unheeded, .site = site, .exception = pending_exception(),
           .use = site->result_use);
    note_damage();
}

void
check_failure_is_tested(Site *site)
{
    if (site != NULL && site->result_use == USE_SIGN_TESTED) {
        report_unheeded(site);
    }
}

/* Code may drop the result and look at an output instead, so this waits for harm to be done. */
static void
blame_dropped_result(void)
{
    Site *site = current_entry->raised_at;
    if (site != NULL && site->result_use == USE_DROPPED && pending_exception() != NULL &&
        !current_segment->damaged) {
        report_unheeded(site);
    }
}
LISTEN(bad_value_met, blame_dropped_result);
