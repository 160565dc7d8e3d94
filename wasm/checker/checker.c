/* The checker's runtime: a side module that every watched extension calls into. The build joins all
 * of its files into one, so that the hot paths are inlined across them. docs/architecture.md has
 * the layers. */
#include "calls/entry.h"
#include "memory/hooks.h"
#include "memory/locals.h"
#include "references/story.h"
#include "support/interpreter.h"
#include "support/shadow.h"

CX_EXPORT void
cx_start(void)
{
    shadow_start();
    story_start();
    stack_start();
    locals_start();
    entries_start();
    interpreter_start();
    hooks_start();
}
