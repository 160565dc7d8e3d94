#include "host.h"

__attribute__((noinline, cold)) void
send_report(const char *problem, Site *site, PyObject *object, const char *word, const char *text,
            Site *origin, Site *other, Site *taker, int32_t first, int32_t second, int32_t third)
{
    cx_host_report(
        &(Report){problem, site, object, word, text, origin, other, taker, first, second, third});
}
