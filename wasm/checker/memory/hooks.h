/* Where the interpreter's allocators and the C library's lead once the checker has started. */
#pragma once

void hooks_start(void);
