/* What instrumented code hands to the runtime. src/checker/instrument/ writes these layouts. */
#pragma once

#include <Python.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Everything else is hidden, so that it is reached without the dynamic linker's tables. */
#define CX_EXPORT __attribute__((visibility("default")))
/* Inlined into its callers, and still there for other files to declare. */
#define HOT __attribute__((always_inline))
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* One place in the user's source. Its address is its identity; the host knows its line. Code from
 * a system header passes NULL instead, and so acts for the user's line that called it. */
typedef struct Site {
    /* A hash of the local variable that the value here comes from or goes to, or 0. */
    uint32_t variable;
    /* The value here is a constant or was lent by the C API, so no field of the extension owns it. */
    uint8_t never_stored;
    /* The runtime's own notes. */
    uint8_t notes;
    uint16_t traversals;
} Site;

enum SiteNote {
    SITE_LOST_MORTAL = 1,
    SITE_LOST_IMMORTAL = 2,
    SITE_REACHED = 4,
    SITE_BLAMED = 8,
    SITE_OVER_RELEASED = 16,
    SITE_NOT_TRAVERSED = 32,
    SITE_UNPINS = 64,
};

/* A function whose address is taken or that is visible outside its file. */
typedef struct Function {
    /* Where it is defined; NULL if that is another file or the C library. */
    Site *site;
    void *address;
    /* Set for a function of the ownership table. */
    struct Api *api;
    /* The result, then the parameters: 'v' none, 'p' pointer, 'i' 32-bit integer, 'x' other;
     * '*' for the rest, if there are too many or they vary. */
    char signature[11];
    uint8_t is_module_init;
    /* The runtime's own notes. */
    uint16_t roles;
    uint8_t roles_searched;
    uint8_t miscast;
    uint32_t entries;
} Function;

typedef struct {
    char *address;
    uint32_t size;
    /* The size with the padding that follows. */
    uint32_t extent;
    Site *site;
} Global;

typedef struct {
    /* Names the unit's description, which the module carries in a custom section. */
    uint32_t id;
    Site *sites;
    Function *functions;
    uint32_t function_count;
    Global *globals;
    uint32_t global_count;
} Unit;

enum ParameterKind {
    PARAM_NONE = '-',
    PARAM_OBJECT = 'o',
    PARAM_STEAL = 's',
    PARAM_STEAL_ON_SUCCESS = 'S',
    PARAM_OUT_NEW = 'n',
    PARAM_OUT_NEW_ON_SUCCESS = 'N',
    PARAM_OUT_BORROWED = 'b',
    PARAM_REPLACE = 'r',
    PARAM_STRING = 'c',
    PARAM_PEEK = 'C',
    PARAM_READ = '<',
    PARAM_WRITE = '>',
    PARAM_ARGV = 'a',
    PARAM_KEEP = 'k',
    PARAM_VIEW_FILL = 'v',
    PARAM_VIEW_RELEASE = 'V',
    PARAM_PARSE_FORMAT = 'P',
    PARAM_KEYWORDS = 'K',
    PARAM_BUILD_FORMAT = 'B',
    PARAM_TEXT_FORMAT = 'T',
    PARAM_PRINTF_FORMAT = 'F',
    PARAM_VARIADIC = '.',
    PARAM_VA_LIST = 'L',
    PARAM_OBJECTS = 'O',
    PARAM_COUNTED_OBJECTS = '#',
    PARAM_OUT_OBJECTS = 'U',
    PARAM_METHOD = 'm',
    PARAM_METHODS = 'M',
    PARAM_GETSET = 'g',
    PARAM_SPEC = 'p',
    PARAM_MODULE_DEF = 'd',
    PARAM_TYPE = 't',
    PARAM_DESTRUCTOR = 'D',
};

enum NullRule { NULL_REFUSED, NULL_VALID, NULL_PASSES_FAILURE_ON };

enum ResultKind {
    RESULT_NONE = '-',
    RESULT_NEW = 'n',
    RESULT_BORROWED = 'b',
    RESULT_BLOCK = 'm',
    /* A slot of the interpreter's: if what it returns is an object, it is a new reference. */
    RESULT_NEW_IF_OBJECT = '?',
};

enum ApiFlag {
    API_FAILS = 1,
    API_FAILS_ALWAYS = 2,
    API_FAILS_QUIETLY = 4,
    API_CALLS_PYTHON = 8,
    API_RAISES = 16,
    API_WARNS = 32,
    API_OPAQUE = 64,
    /* Of the C library: a callback that it makes is not an entry from the interpreter. */
    API_LIBC = 128,
};

#define CX_MAX_PARAMETERS 20

struct Call;
struct Handler;

/* One line of the ownership table. */
typedef struct Api {
    const struct Handler *handler;
    uint8_t result;
    uint8_t flags;
    int8_t failure;
    uint8_t count;
    struct {
        uint8_t kind;
        uint8_t null_rule : 2;
        /* The parameter that holds this one's length. */
        uint8_t length_at : 6;
    } parameters[CX_MAX_PARAMETERS];
    char handler_name[15];
    /* The runtime's own note: no parameter needs more than a check before the call. */
    bool is_plain;
    /* Only as much as the name needs is really there. */
    char name[64];
} Api;

typedef union {
    int64_t wide;
    double real;
    int32_t integer;
    uint32_t size;
    void *pointer;
    char *text;
    PyObject *object;
    PyObject **objects;
} Value;

#define CX_SAVED_VALUES 13

/* A call out of the extension. Its wrapper fills in the first five fields and the arguments. */
typedef struct Call {
    Site *site;
    /* NULL for a call through a pointer, until the target is known. */
    Api *api;
    /* The WebAssembly type of the result and of each argument, a NUL, then for a format function
     * the C type of each argument, as include/cextant_macros.h codes them. */
    const char *shape;
    uint32_t count;
    void *target;
    PyObject *pending_before;
    Value result;
    uint32_t allocations_before;
    uint32_t ordinal;
    uint32_t saved_holdings;
    void *saved[CX_SAVED_VALUES];
    Value args[];
} Call;

_Static_assert(sizeof(Site) == 8 && sizeof(Function) == 32, "the instrumenter's layout");
_Static_assert(offsetof(Api, name) == 64, "the instrumenter's layout");
_Static_assert(offsetof(Call, result) == 24 && offsetof(Call, args) == 96, "the wrappers' layout");
