/* A lock may be held from one call to the next on purpose. It has leaked if it is waited for while
 * held, as no other thread could release it; or if it is held to the end, and what the same line did
 * in other calls shows that this was not meant. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "memory/heap.h"
#include "support/events.h"
#include "support/interpreter.h"

#include <pthread.h>

#define MOST_HABITS_PER_ENTRY 4

/* What becomes of the locks that one line takes, in calls of one function from Python. */
typedef struct {
    Keyed keyed;
    bool released_on_success;
    bool kept_on_success;
    bool released_later;
    bool is_suspected;
} LockHabit;

typedef struct Hold {
    Keyed keyed;
    /* On its entry's list, until that returns. */
    struct Hold *next;
    Entry *entry;
    Site *site;
    LockHabit *habit;
    enum Lock lock;
    uint32_t times;
    bool entry_failed;
    bool recent;
} Hold;

typedef struct {
    Note note;
    Hold *holds;
    LockHabit *released[MOST_HABITS_PER_ENTRY];
} LockNote;

static Table holds = EMPTY_TABLE;
static Table lock_habits = EMPTY_TABLE;
/* The C library's stand-ins for one thread keep no attributes, so any might make a mutex recursive. */
static bool has_mutex_attributes;
/* The extension means another thread to run, which might release any lock. */
static bool expects_threads;
static Pool hold_pool = {.record_size = sizeof(Hold)};
static Pool lock_notes = {.record_size = sizeof(LockNote)};

static enum Lock
lock_of(const Call *call)
{
    const char *name = call->api->name;
    return strstr(name, "PyThread")  ? LOCK_THREAD
           : strstr(name, "PyMutex") ? LOCK_MUTEX
           : strstr(name, "rwlock")  ? LOCK_RWLOCK
           : name[0] == 'p'          ? LOCK_PTHREAD
                                     : LOCK_STANDARD;
}

/* Only Python's own locks do anything here. */
static void
really_unlock(const Hold *hold)
{
    if (hold->lock == LOCK_THREAD) {
        PyThread_release_lock(hold->keyed.key);
    }
    else if (hold->lock == LOCK_MUTEX && ((PyMutex *)hold->keyed.key)->_bits & _Py_LOCKED) {
        PyMutex_Unlock(hold->keyed.key);
    }
}

static void
really_lock(const Hold *hold)
{
    if (hold->lock == LOCK_THREAD) {
        PyThread_acquire_lock(hold->keyed.key, NOWAIT_LOCK);
    }
    else if (hold->lock == LOCK_MUTEX) {
        PyMutex_Lock(hold->keyed.key);
    }
}

static void
forget_hold(Hold *hold)
{
    LockNote *locks = hold->entry ? find_note(hold->entry, &lock_notes) : NULL;
    for (Hold **link = locks ? &locks->holds : NULL; link && *link; link = &(*link)->next) {
        if (*link == hold) {
            *link = hold->next;
            break;
        }
    }
    table_remove(&holds, &hold->keyed);
    pool_return(&hold_pool, hold);
}

static void
report_hold(const Hold *hold, enum LockEvidence evidence, Site *shown_at)
{
    REPORT(lock_kept, .site = hold->site, .lock = hold->lock, .evidence = evidence,
           .shown_at = shown_at);
}

/* The hold will last for good. */
static void
judge_hold(Hold *hold)
{
    const LockHabit *habit = hold->habit;
    bool is_meant =
        habit->released_later || (habit->kept_on_success && !habit->released_on_success);
    if (hold->entry == NULL && !is_meant && !expects_threads &&
        hold->recent == heap_marking_recent) {
        report_hold(hold, hold->entry_failed ? LOCK_EVIDENCE_FAILURE : LOCK_EVIDENCE_HABIT, NULL);
    }
}

static bool
would_wait_for_ever(const Call *call, const Hold *hold)
{
    switch (hold->lock) {
    case LOCK_THREAD:
        return call->shape[2] == 'i' ? call->args[1].integer != 0 : call->args[1].wide < 0;
    case LOCK_MUTEX:
        return ((PyMutex *)hold->keyed.key)->_bits & _Py_LOCKED;
    case LOCK_PTHREAD:
        /* A static initialiser puts the type in the first word. */
        return !has_mutex_attributes && *(int *)hold->keyed.key == PTHREAD_MUTEX_NORMAL;
    case LOCK_RWLOCK:
        return strstr(call->api->name, "wrlock");
    default:
        return !strstr(call->api->name, "recursive");
    }
}

static void
check_lock_is_free(Call *call)
{
    Hold *hold = table_find(&holds, call->args[0].pointer);
    if (hold == NULL || expects_threads || !would_wait_for_ever(call, hold)) {
        return;
    }
    really_unlock(hold);
    if (hold->entry != NULL &&
        (hold->entry != current_entry->boundary || hold->site != call->site)) {
        REPORT(lock_taken_twice, .site = call->site, .taken_at = hold->site);
        return;
    }
    report_hold(hold, LOCK_EVIDENCE_WAIT, call->site);
    if (hold->entry == NULL) {
        forget_hold(hold);
    }
}

static bool
has_locked(const Call *call)
{
    enum Lock lock = lock_of(call);
    return call->shape[0] == 'v' || (lock == LOCK_THREAD     ? call->result.integer == 1
                                     : lock == LOCK_STANDARD ? call->result.integer & 1
                                                             : call->result.integer == 0);
}

static void
note_locked(Call *call)
{
    Entry *entry = current_entry->boundary;
    Hold *hold = table_find(&holds, call->args[0].pointer);
    if (!has_locked(call) || entry->outer == NULL) {
        return;
    }
    if (hold != NULL && hold->entry == NULL && hold->lock <= LOCK_MUTEX) {
        /* It could be taken, so something that is not watched has released it. */
        hold->habit->released_later = true;
        forget_hold(hold);
    }
    else if (hold != NULL) {
        hold->times++;
        return;
    }
    void *pairing = (void *)((uintptr_t)call->site + 40503 * (uintptr_t)entry->function);
    LockNote *locks = find_or_add_note(entry, &lock_notes);
    hold = pool_take(&hold_pool);
    *hold = (Hold){.keyed.key = call->args[0].pointer,
                   .next = locks->holds,
                   .entry = entry,
                   .site = call->site,
                   .habit = table_find_or_add(&lock_habits, pairing, sizeof(LockHabit)),
                   .lock = lock_of(call),
                   .times = 1,
                   .recent = heap_marking_recent};
    locks->holds = hold;
    table_add(&holds, &hold->keyed);
}
OBSERVE(
    locked,
    "PyThread_acquire_lock PyThread_acquire_lock_timed PyThread_acquire_lock_timed_with_retries "
    "PyMutex_Lock _PyMutex_Lock pthread_mutex_lock pthread_rwlock_rdlock pthread_rwlock_wrlock "
    "_ZNSt3__25mutex4lockEv _ZNSt3__215recursive_mutex4lockEv",
    check_lock_is_free, note_locked);
OBSERVE(lock_tried,
        "pthread_mutex_trylock pthread_mutex_timedlock pthread_rwlock_tryrdlock "
        "pthread_rwlock_trywrlock _ZNSt3__25mutex8try_lockEv _ZNSt3__215recursive_mutex8try_lockEv",
        NULL, note_locked);
/* An inline function is seen as one call only if it has a handler. */
HANDLER(mutex, NULL, NULL);

static void
note_unlocked(Call *call)
{
    Hold *hold = table_find(&holds, call->args[0].pointer);
    if (hold == NULL) {
        return;
    }
    if (--hold->times > 0) {
        return really_lock(hold);
    }
    hold->habit->released_later |= hold->entry == NULL;
    LockNote *locks = hold->entry ? find_note(hold->entry, &lock_notes) : NULL;
    for (size_t i = 0; locks != NULL && i < MOST_HABITS_PER_ENTRY; i++) {
        if (locks->released[i] == NULL || locks->released[i] == hold->habit) {
            locks->released[i] = hold->habit;
            break;
        }
    }
    forget_hold(hold);
}
OBSERVE(unlocked,
        "PyThread_release_lock PyMutex_Unlock _PyMutex_Unlock pthread_mutex_unlock "
        "pthread_rwlock_unlock _ZNSt3__25mutex6unlockEv _ZNSt3__215recursive_mutex6unlockEv",
        NULL, note_unlocked);

static void
note_lock_ended(Call *call)
{
    has_mutex_attributes |= call->count > 1 && call->args[1].pointer != NULL;
    Hold *hold = table_find(&holds, call->args[0].pointer);
    if (hold != NULL) {
        /* Nobody can wait for it now, so only a line that is known to release it was at fault. */
        if (hold->habit->released_on_success) {
            judge_hold(hold);
        }
        forget_hold(hold);
    }
}
OBSERVE(lock_ended, "PyThread_free_lock pthread_mutex_destroy pthread_mutex_init", note_lock_ended,
        NULL);

static void
note_thread_wanted(Call *Py_UNUSED(call))
{
    expects_threads = true;
}
OBSERVE(thread_wanted, "PyThread_start_new_thread PyThread_start_joinable_thread pthread_create",
        note_thread_wanted, NULL);

static __attribute__((noinline)) void
learn_lock_habits(LockNote *locks, Site *returned_at)
{
    bool failed =
        pending_exception() != NULL && pending_exception() != current_entry->pending_before;
    for (size_t i = 0; !failed && i < MOST_HABITS_PER_ENTRY && locks->released[i] != NULL; i++) {
        locks->released[i]->released_on_success = true;
    }
    for (Hold *hold = locks->holds; hold != NULL; hold = hold->next) {
        hold->entry = NULL;
        hold->entry_failed = failed;
        hold->habit->kept_on_success |= !failed;
        if (!hold->habit->is_suspected) {
            hold->habit->is_suspected = true;
            report_hold(hold, LOCK_EVIDENCE_NONE, returned_at);
        }
    }
    locks->holds = NULL;
}

static inline HOT void
check_locks_at_return(Entry *entry, Site *site, void *Py_UNUSED(result))
{
    LockNote *locks = find_note(entry, &lock_notes);
    if (unlikely(locks != NULL)) {
        learn_lock_habits(locks, site);
    }
}
LISTEN(entry_returned, check_locks_at_return);

static void
unlock_after_crash(Entry *entry)
{
    LockNote *locks = find_note(entry, &lock_notes);
    while (locks != NULL && locks->holds != NULL) {
        really_unlock(locks->holds);
        forget_hold(locks->holds);
    }
}
LISTEN(entry_abandoned, unlock_after_crash);

static void
report_kept_locks(bool completed)
{
    FOR_EACH_IN_TABLE(Hold, hold, &holds)
    {
        if (completed) {
            judge_hold(hold);
        }
    }
}
LISTEN(leaks_sought, report_kept_locks);
