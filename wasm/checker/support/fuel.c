#include "support/fuel.h"

uint32_t fuel_left;

CX_EXPORT uint32_t
cx_set_fuel(uint32_t fuel)
{
    uint32_t left = fuel_left;
    fuel_left = fuel;
    return left;
}

void
run_out_of_fuel(void)
{
    cx_host_stop("the run has used up its fuel");
}
