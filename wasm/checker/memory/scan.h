/* Walking the memory that may hold the extension's pointers, in search of leaks. */
#pragma once

#include "memory/blocks.h"

typedef void Scanner(const char *start, size_t size);

/* The addresses looked for. It is hidden from the scan, which would otherwise find them here. */
typedef struct {
    uintptr_t lowest, highest;
} Sought;
extern Sought sought;

static inline uintptr_t
load_word(const char *at)
{
    uintptr_t word;
    __builtin_memcpy(&word, at, sizeof(word));
    return word;
}

void scan_memory(uint8_t marks, Scanner *scan);
void scan_extension_memory(Scanner *scan);
/* Gives `scan_fields_with` the fields that the extension added to the object in a block. */
void scan_fields(Block *block);
extern Scanner *scan_fields_with;
