/* What the runtime tells the TypeScript host. None of it is on the hot path. */
#pragma once

#include "abi.h"

/* src/checker/problems/ words each problem, and says what the details mean for it. */
typedef struct {
    const char *problem;
    Site *site;
    PyObject *object;
    const char *word;
    const char *text;
    Site *origin;
    Site *other;
    Site *taker;
    int32_t first, second, third;
} Report;

CX_EXPORT void cx_host_report(const Report *report);
void send_report(const char *problem, Site *site, PyObject *object, const char *word,
                 const char *text, Site *origin, Site *other, Site *taker, int32_t first,
                 int32_t second, int32_t third);

/* The fields go one by one, so that a hot function needs no stack frame for a report it never makes. */
static inline HOT void
report(Report r)
{
    send_report(r.problem, r.site, r.object, r.word, r.text, r.origin, r.other, r.taker, r.first,
                r.second, r.third);
}
#define REPORT(...) report((Report){.problem = __VA_ARGS__})

/* Ends the run. Without a reason, what was reported last explains it. */
CX_EXPORT _Noreturn void cx_host_stop(const char *reason);
CX_EXPORT void cx_host_unit(uint32_t id, Site *sites);
/* Follows a "miscast" report. Returns what to call in the function's place, which may be itself. */
CX_EXPORT void *cx_host_adapt(Site *site, void *address, const char *actual, const char *expected);
CX_EXPORT void cx_host_poll(void);
CX_EXPORT void cx_host_event(const char *event, PyObject *object, Site *site);
CX_EXPORT void cx_host_call_began(Site *site, const char *name, const char *shape, Value *args);
CX_EXPORT void cx_host_call_ended(Value *result);
CX_EXPORT void cx_host_fallible(Site *site, const char *name, Site *entered, uint32_t entry,
                                uint32_t call);
CX_EXPORT void cx_host_reached(Site *site);
CX_EXPORT void cx_host_failed(Site *site, const char *name);
CX_EXPORT void cx_host_explore(Site *entered, uint32_t entry);
CX_EXPORT bool cx_host_should_fail(Site *site, const char *name, bool allocates);
