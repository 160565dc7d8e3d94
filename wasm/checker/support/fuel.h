/* Limits a run by the work that it does and not by time, so that it ends alike on every machine. */
#pragma once

#include "abi/abi.h"

#define BYTES_PER_FUEL 64

/* 0 stands for no limit. */
extern uint32_t fuel_left;

_Noreturn void run_out_of_fuel(void);

static inline void
burn(uint32_t amount)
{
    if (unlikely(fuel_left != 0)) {
        if (amount >= fuel_left) {
            run_out_of_fuel();
        }
        fuel_left -= amount;
    }
}

/* So a run that would be short of memory is stopped first. */
static inline void
burn_for_bytes(size_t size)
{
    burn(1 + size / BYTES_PER_FUEL);
}
