/* The extension's call stack. Instrumented code keeps its frames up to date itself. */
#pragma once

#include "support/events.h"

CX_EXPORT extern CallStack cx_calls;
/* The same, by a name that is reached without the dynamic linker's table. */
extern CallStack call_stack;

/* The frames of one call from the interpreter. */
typedef struct Segment {
    /* NULL only for the root, which stands for "no call is under way". */
    struct Segment *outer;
    /* Each has a higher one than all that began before it. */
    uint32_t number;
    /* The depth of the stack when it began. */
    uint32_t depth;
    bool sets_up_module;
    /* Memory has been misused in it, so the values that follow may be the checker's stand-ins. */
    bool damaged;
    /* It has decided something on a value that was never set, so any access may go astray. */
    bool guessing;
    /* How many of its reads and writes have been refused. */
    uint16_t refusals;
} Segment;

extern Segment *current_segment;
/* The highest number of a segment that was damaged. */
extern uint32_t last_damaged;

static inline Frame *
frame_at(uint32_t depth)
{
    return &call_stack.frames[depth % FRAME_RING];
}

/* For a library's site in the frame at `depth`: its detour from the nearest frame that is not a
 * library's, or itself if the call from the interpreter has none. */
Site *detour_to(Site *inner, uint32_t depth);

static inline Site *
on_behalf_of_user(Site *site, uint32_t depth)
{
    return unlikely(site != NULL && site->author == AUTHOR_LIBRARY) ? detour_to(site, depth) : site;
}

/* The call that the frame at that depth is making. */
static inline Site *
site_at(uint32_t depth)
{
    return on_behalf_of_user(frame_at(depth)->site, depth);
}

/* The site itself, or for code from a system header the call that led there. */
static inline Site *
own_site(Site *site)
{
    return likely(site != NULL) ? on_behalf_of_user(site, call_stack.depth)
                                : site_at(call_stack.depth);
}

/* Whether the user wrote it, or the call that led there. */
static inline bool
is_users(const Site *site)
{
    return site == NULL ||
           (site->author == AUTHOR_DETOUR ? ((const Detour *)site)->own : site)->author ==
               AUTHOR_USER;
}

static inline bool
is_in_library(const Site *site)
{
    return site != NULL && (site->author == AUTHOR_LIBRARY || site->author == AUTHOR_DETOUR);
}

/* Whether a call from the interpreter is under way. */
static inline bool
in_extension(void)
{
    return current_segment->outer != NULL;
}

/* The extension's line on whose behalf the running code works, if any. */
static inline Site *
running_site(void)
{
    return in_extension() ? own_site(NULL) : NULL;
}

/* Whether the running function was called by the extension, rather than by the interpreter. */
static inline bool
in_helper(void)
{
    return call_stack.depth > current_segment->depth + 1;
}

/* Reports a NULL or wild value, unless an earlier finding in this call may have produced it. */
#define REPORT_BAD_VALUE(...)                                                                      \
    do {                                                                                           \
        tell_bad_value_met();                                                                      \
        if (!current_segment->damaged) {                                                           \
            REPORT(__VA_ARGS__);                                                                   \
        }                                                                                          \
    } while (0)

void stack_start(void);
void segment_open(Segment *segment);
void segment_close(void);
/* Memory has been misused, so a crash from here on is no finding of its own. */
void note_damage(void);
/* Forgets the calls deeper than `depth`, which an exception or longjmp has ended. Once the exception
 * is `caught`, the next one has a stack of its own. */
void stack_unwind(uint32_t depth, bool caught);
