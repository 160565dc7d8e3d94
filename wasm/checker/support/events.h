/* Every way in which a lower layer tells a higher one of something.
 *
 * A file listens with a line `LISTEN(event, function);`. The build finds those lines and defines each
 * tell_ function as direct calls of its listeners, lowest layer first, so an event costs no more
 * than they do. Listeners in one layer may not depend on each other's order. */
#pragma once

#include "abi/abi.h"

struct Block;
struct Entry;

#define LISTEN(event, function) __typeof__(tell_##event) *const event##_##function = function

/* From memory/ */

/* The memory can still be read. `block` is NULL if the checker did not allocate it. */
void tell_memory_freeing(void *start, size_t size, struct Block *block);
void tell_block_freed(struct Block *block);
void tell_memory_moved(char *from, char *to, size_t size);
/* The extension is about to write where it may. */
void tell_writing(Site *site, void *address);
/* A listener has to report this, since only the ledger knows who is to blame. */
void tell_dead_object_accessed(Site *site, struct Block *block, enum Access access);
/* A NULL, wild or unset value is about to be reported. A listener that knows the cause reports that
 * instead, and calls note_damage. */
void tell_bad_value_met(void);
/* No extension code is running. After a crash, the run has not `completed`. */
void tell_leaks_sought(bool completed);

/* From references/ */

/* An object pointer has been stored in the extension's part of `holder`. */
void tell_field_stored(Site *site, PyObject *holder, void *address);
/* The extension is about to change a live object's count, either way. */
void tell_counting(Site *site, PyObject *object);
/* The extension is about to store a pointer of any kind, other than in a plain local variable. */
void tell_pointer_storing(Site *site, void **address, void *value);
/* The extension is about to release a reference to a live object. */
void tell_releasing(Site *site, PyObject *object);
/* That release was the last, and the object's deallocator has returned. */
void tell_last_released(Site *site, PyObject *object);
/* The extension uses an object whose count is 0. A listener that reports this sets `is_revived`. */
void tell_countless_object_used(Site *site, PyObject *object, enum Step use, bool *is_revived);

/* From calls/ */

/* The deallocator of `type` is about to run for the entry's `dying` object. */
void tell_object_dying(struct Entry *entry, PyTypeObject *type);
/* That deallocator is about to free the object. */
void tell_dying_object_freeing(struct Entry *entry, Site *site);
/* Just before `entry_returned`, whose listeners count on the GIL, and on a result that is set. */
void tell_entry_returning(struct Entry *entry, Site *site);
/* The function has returned at `site`, and its result has not been handed over yet. */
void tell_entry_returned(struct Entry *entry, Site *site, void *result);
/* The function has crashed instead, and the program is to go on. Whatever it began has to be ended,
 * and nothing that it held is a leak. */
void tell_entry_abandoned(struct Entry *entry);
/* The ledger has judged what the entry did. */
void tell_entry_settled(struct Entry *entry);
/* Nothing has been checked yet of a call out of the extension, and the GIL may be released. */
void tell_call_arrived(Call *call);
/* The arguments of a call out of the extension are sound, and it may yet be failed on purpose. */
void tell_call_checked(Call *call);
/* The call will read this much of the extension's data. */
void tell_data_handed(Call *call, const void *start, size_t size);
/* Around the real call. */
void tell_call_starting(Call *call);
void tell_call_returned(Call *call);
/* An exception or a longjmp has ended calls. */
void tell_stack_unwound(void);
