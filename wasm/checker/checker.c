/* The checker's runtime: a side module that every watched extension calls into. It is compiled as
 * this one file, so that the hot paths are inlined across its parts. ledger.h explains how
 * references are followed, and heap.h and frames.c how memory is. */
#include "access.c"
#include "blame.c"
#include "block_leaks.c"
#include "blocks.c"
#include "calls.c"
#include "containers.c"
#include "counting.c"
#include "entries.c"
#include "faults.c"
#include "formats/build.c"
#include "formats/parse.c"
#include "formats/text.c"
#include "frames.c"
#include "handlers/allocators.c"
#include "handlers/objects.c"
#include "handlers/strings.c"
#include "heap.c"
#include "hooks.c"
#include "interpreter.c"
#include "leaks.c"
#include "ledger.c"
#include "lifecycle.c"
#include "objects.c"
#include "own_memory.c"
#include "parameters.c"
#include "recursion.c"
#include "report.c"
#include "roles.c"
#include "scan.c"
#include "settle.c"
#include "shadow.c"
#include "slot_ranges.c"
#include "slots.c"
#include "story.c"
#include "traversal.c"
#include "units.c"

CX_EXPORT void
cx_start(void)
{
    shadow_start();
    /* These are full of addresses, which must not look like the program's. */
    shadow_fill(&story, sizeof(story), SHADOW_INTERNAL);
    shadow_fill(shadow_pages, sizeof(shadow_pages), SHADOW_INTERNAL);
    shadow_fill(&call_stack, sizeof(call_stack), SHADOW_INTERNAL);
    frames_start();
    ledger_start();
    slots_start();
    entries_start();
    interpreter_start();
    heap_start();
}
