#include "memory/stack.h"
#include "support/containers.h"
#include "support/shadow.h"

#include <emscripten/stack.h>

/* Left for the interpreter, which does not check. */
#define STACK_RESERVE (128 * 1024)
#define SHOWN_FRAMES 64
#define LOOPS_PER_POLL 20000
#define DETOUR_BITS 12
#define MOST_FRAMES_SEARCHED 256

_Alignas(GRANULE) CallStack call_stack;
extern CallStack cx_calls __attribute__((alias("call_stack")));

Segment *current_segment;
uint32_t last_damaged;
static uint32_t last_number;

/* The stack as it was when the exception now unwinding it was thrown. */
static Site *thrown_from[SHOWN_FRAMES + 1];
static bool unwinding;

static Detour **detours;
static Pool detour_pool = {.record_size = sizeof(Detour)};

void
stack_start(void)
{
    shadow_fill(&call_stack, sizeof(call_stack), SHADOW_INTERNAL);
    call_stack.stack_limit = emscripten_stack_get_end() + STACK_RESERVE;
}

HOT void
segment_open(Segment *segment)
{
    segment->outer = current_segment;
    segment->number = ++last_number;
    segment->depth = call_stack.depth;
    segment->sets_up_module = segment->damaged = segment->guessing = false;
    segment->refusals = 0;
    current_segment = segment;
}

HOT void
segment_close(void)
{
    current_segment = current_segment->outer;
}

static Detour *
detour_between(Site *own, Site *inner, bool in_set_up)
{
    detours = detours ? detours : internal_allocate(sizeof(Detour *) << DETOUR_BITS);
    uint32_t hash = ((uintptr_t)own * 31 + (uintptr_t)inner) * 2654435761u;
    Detour **bucket = &detours[hash >> (32 - DETOUR_BITS)], *detour = *bucket;
    while (detour != NULL && (detour->own != own || detour->inner != inner)) {
        detour = detour->next;
    }
    if (detour == NULL) {
        detour = pool_take(&detour_pool);
        *detour = (Detour){*inner, own, inner, in_set_up, *bucket};
        detour->site.author = AUTHOR_DETOUR;
        detour->site.notes = 0;
        *bucket = detour;
    }
    return detour;
}

__attribute__((noinline)) Site *
detour_to(Site *inner, uint32_t depth)
{
    const Segment *segment = current_segment;
    while (segment->outer != NULL && segment->depth >= depth) {
        segment = segment->outer;
    }
    for (uint32_t at = depth; at > segment->depth && depth - at < MOST_FRAMES_SEARCHED; at--) {
        Site *site = frame_at(at)->site;
        if (site != NULL && site->author != AUTHOR_LIBRARY) {
            return &detour_between(site, inner, segment->sets_up_module)->site;
        }
    }
    return inner;
}

void
note_damage(void)
{
    current_segment->damaged = true;
    last_damaged = Py_MAX(last_damaged, current_segment->number);
}

CX_EXPORT bool
cx_was_damaged(bool in_this_call)
{
    return in_this_call ? current_segment->damaged || current_segment->guessing : last_damaged != 0;
}

CX_EXPORT uint32_t
cx_call_depth(void)
{
    return call_stack.depth;
}

/* The sites of the calls under way, innermost first, ending in NULL. */
CX_EXPORT Site **
cx_c_stack(bool where_thrown)
{
    if (!(where_thrown && unwinding)) {
        static Site *now[SHOWN_FRAMES + 1];
        Site **sites = where_thrown ? thrown_from : now;
        uint32_t count = Py_MIN(call_stack.depth, SHOWN_FRAMES);
        for (uint32_t i = 0; i < count; i++) {
            sites[i] = frame_at(call_stack.depth - i)->site;
        }
        sites[count] = NULL;
        return sites;
    }
    return thrown_from;
}

void
stack_unwind(uint32_t depth, bool caught)
{
    cx_c_stack(true);
    unwinding = !caught;
    call_stack.depth = depth;
    call_stack.inside = true;
}

/* Called on each turn of a loop, so that an endless one can be stopped where it is. */
CX_EXPORT void
cx_loop(Site *site)
{
    static uint32_t turns;
    if (unlikely(++turns >= LOOPS_PER_POLL)) {
        turns = 0;
        Frame *frame = frame_at(++call_stack.depth);
        frame->site = site ? site : frame_at(call_stack.depth - 1)->site;
        cx_host_poll();
        call_stack.depth--;
    }
}
