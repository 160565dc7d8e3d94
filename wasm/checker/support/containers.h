/* A pool of equal records, and a hash table of records by address. */
#pragma once

#include "abi/abi.h"

typedef struct {
    size_t record_size;
    void *free_list;
} Pool;

void pool_refill(Pool *pool);

/* The record's contents are whatever they were. */
static inline void *
pool_take(Pool *pool)
{
    if (unlikely(pool->free_list == NULL)) {
        pool_refill(pool);
    }
    void **record = pool->free_list;
    pool->free_list = *record;
    return record;
}

/* An initialiser would compile to a bulk fill, for which the engine leaves WebAssembly. */
static inline __attribute__((always_inline)) void *
pool_take_zeroed(Pool *pool, size_t size)
{
    uint32_t *words = pool_take(pool);
#pragma unroll
    for (size_t i = 0; i < size / sizeof(*words); i++) {
        words[i] = 0;
    }
    return words;
}

static inline void
pool_return(Pool *pool, void *record)
{
    *(void **)record = pool->free_list;
    pool->free_list = record;
}

/* The first member of a record in a table. */
typedef struct Keyed {
    struct Keyed *next_in_bucket;
    void *key;
} Keyed;

typedef struct {
    Keyed **buckets;
    uint32_t bits;
    uint32_t count;
} Table;

#define EMPTY_TABLE {.buckets = (Keyed *[2]){NULL, NULL}, .bits = 1}

void table_grow(Table *table);

static inline Keyed **
table_bucket(const Table *table, const void *key)
{
    return &table->buckets[(uintptr_t)key * 2654435761u >> (32 - table->bits)];
}

static inline void *
table_find(const Table *table, const void *key)
{
    Keyed *record = *table_bucket(table, key);
    while (record != NULL && record->key != key) {
        record = record->next_in_bucket;
    }
    return record;
}

static inline void
table_add(Table *table, Keyed *record)
{
    Keyed **bucket = table_bucket(table, record->key);
    record->next_in_bucket = *bucket;
    *bucket = record;
    if (unlikely(++table->count >> table->bits)) {
        table_grow(table);
    }
}

static inline void
table_remove(Table *table, Keyed *record)
{
    Keyed **link = table_bucket(table, record->key);
    while (*link != record) {
        link = &(*link)->next_in_bucket;
    }
    *link = record->next_in_bucket;
    table->count--;
}

/* For records that are few and last for good. A new one is zeroed. */
void *table_find_or_add(Table *table, void *key, size_t size);

/* The table may not change meanwhile. */
#define FOR_EACH_IN_TABLE(Type, record, table)                                                     \
    for (size_t bucket = 0; bucket < (size_t)1 << (table)->bits; bucket++)                         \
        for (Type *record = (Type *)(table)->buckets[bucket]; record != NULL;                      \
             record = (Type *)((Keyed *)record)->next_in_bucket)
