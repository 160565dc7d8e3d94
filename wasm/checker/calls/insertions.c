/* Tells the ledger what the extension puts in dicts, whose counts it may go on to take. */
#include "calls/handler.h"
#include "references/dict_entries.h"

static void
note_insertion(Call *call)
{
    insertion_note(call->args[0].object, call->args[1].pointer, call->args[2].object);
}
OBSERVE(insertions,
        "PyDict_SetItem PyDict_SetItemString _PyDict_SetItem_KnownHash PyDict_SetDefault "
        "PyDict_SetDefaultRef PyODict_SetItem PyObject_SetItem PyMapping_SetItemString",
        NULL, note_insertion);
