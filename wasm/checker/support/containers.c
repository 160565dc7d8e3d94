#include "support/containers.h"
#include "support/shadow.h"

#define RECORDS_PER_REFILL 256
#define FIRST_TABLE_BITS 10

void
pool_refill(Pool *pool)
{
    char *records = internal_allocate(pool->record_size * RECORDS_PER_REFILL);
    for (size_t i = RECORDS_PER_REFILL; i-- > 0;) {
        pool_return(pool, records + i * pool->record_size);
    }
}

void
table_grow(Table *table)
{
    Keyed **old = table->buckets;
    size_t old_size = (size_t)1 << table->bits;
    table->bits = Py_MAX(table->bits + 1, FIRST_TABLE_BITS);
    table->buckets = internal_allocate(sizeof(Keyed *) << table->bits);
    table->count = 0;
    for (size_t i = 0; i < old_size; i++) {
        for (Keyed *record = old[i], *next; record != NULL; record = next) {
            next = record->next_in_bucket;
            table_add(table, record);
        }
    }
    if (table->bits > FIRST_TABLE_BITS) {
        internal_free(old, old_size * sizeof(Keyed *));
    }
}

void *
table_find_or_add(Table *table, void *key, size_t size)
{
    Keyed *record = table_find(table, key);
    if (record == NULL) {
        record = internal_allocate(size);
        record->key = key;
        table_add(table, record);
    }
    return record;
}
