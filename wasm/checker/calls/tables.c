/* An API that arrives as a table of functions in a capsule. */
#include "abi/report.h"
#include "memory/stack.h"
#include "memory/units.h"

/* Before an item of the table is read. `name` is that of its description. */
CX_EXPORT void
cx_table_read(Site *site, const void *table, const char *name)
{
    if (unlikely(table == NULL)) {
        REPORT(table_not_imported, .site = own_site(site), .table = name);
        cx_host_stop(NULL);
    }
}

/* A converter has been read from a table, and may be called where no wrapper sees it. */
CX_EXPORT void
cx_converter_read(void *function, Api *api)
{
    if (function != NULL) {
        add_outside_function(function, api);
    }
}
