/* What a traced build tells of its run: the blocks that it reaches, and the values that decide. */
#include "calls/entry.h"
#include "support/events.h"
#include "support/fuel.h"
#include "support/shadow.h"

static Reach reached;

CX_EXPORT Reach *
cx_start_reach(uint32_t capacity)
{
    reached.touched = internal_allocate(capacity * sizeof(void *));
    reached.capacity = capacity;
    return &reached;
}

static inline void
touch(void *counter_or_site)
{
    if (reached.count < reached.capacity) {
        reached.touched[reached.count++] = counter_or_site;
    }
}

static inline void
count_hit(uint32_t *counter)
{
    if (*counter == 0) {
        touch(counter);
    }
    *counter += *counter != UINT32_MAX;
}

CX_EXPORT void
cx_reach(uint32_t *counter)
{
    count_hit(counter);
    burn(1);
}

CX_EXPORT void
cx_compared(uint32_t *outcomes, bool outcome, enum Operands operands, uint64_t a, uint64_t b)
{
    if (outcomes != NULL) {
        count_hit(&outcomes[outcome]);
    }
    if (unlikely(reached.listening) && (operands != OPERANDS_POINTERS || (a != 0 && b != 0))) {
        cx_host_compared(outcomes, operands, (Value[]){{.wide = a}, {.wide = b}});
    }
}

CX_EXPORT void
cx_computing(enum Arithmetic arithmetic, bool is_signed, uint32_t a, uint32_t b)
{
    if (likely(!reached.listening)) {
        return;
    }
    int64_t left = is_signed ? (int64_t)(int32_t)a : a, right = is_signed ? (int64_t)(int32_t)b : b;
    int64_t exact = arithmetic == ARITHMETIC_ADD   ? left + right
                    : arithmetic == ARITHMETIC_MUL ? left * right
                                                   : (int64_t)((uint64_t)left << b % 32);
    if (exact != (is_signed ? (int64_t)(int32_t)exact : (uint32_t)exact)) {
        cx_host_overflowed(exact);
    }
}

CX_EXPORT void
cx_field_read(uint32_t field, const void *value)
{
    if (value == NULL) {
        reached.null_field = field;
    }
}

static inline void
forget_field_after_failure(Call *call)
{
    if (unlikely(reached.null_field != 0) && call->shape[0] == 'p' &&
        call->result.pointer == NULL) {
        reached.null_field = 0;
    }
}
LISTEN(call_returned, forget_field_after_failure);

static inline void
forget_field_after_entry(Entry *Py_UNUSED(entry))
{
    reached.null_field = 0;
}
LISTEN(entry_settled, forget_field_after_entry);

/* A finalizer could have run here, though no branch of the extension's shows it. */
static inline void
touch_last_release(Site *site, PyObject *Py_UNUSED(object))
{
    if (unlikely(reached.count < reached.capacity / 2)) {
        touch(site);
    }
}
LISTEN(last_released, touch_last_release);
