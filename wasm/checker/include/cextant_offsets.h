/* For a second compilation, of which only the PyMemberDef rows are read: each offsetof gives its
 * line and the C type of its field. FIELD_TYPES in src/checker/abi/unit-info.ts has the codes. */
#pragma clang system_header

// clang-format off
/* The field as a value. An array then has a size even if it is flexible, as a pointer does. */
#ifdef __cplusplus
#define CEXTANT_VALUE(field) __decay(__typeof__(field))
#define CEXTANT_IS_ARRAY(field) __is_array(__typeof__(field))
#else
#define CEXTANT_VALUE(field) __typeof__(((void)0, (field)))
#define CEXTANT_IS_ARRAY(field) !__builtin_types_compatible_p(__typeof__(field), CEXTANT_VALUE(field))
#endif
#define CEXTANT_INTEGER(size) ((size) == 1 ? 1 : (size) == 2 ? 2 : (size) == 4 ? 3 : (size) == 8 ? 5 : 0)
#define CEXTANT_FIELD(field) (CEXTANT_IS_ARRAY(field) \
    ? _Generic((field), char *: 11, const char *: 11, default: 0) \
    : _Generic((field), long: 4, unsigned long: 4, float: 6, double: 7, char *: 8, const char *: 8, \
        struct _object *: 9, \
        default: (unsigned)__builtin_classify_type(field) - 1 < 4 ? CEXTANT_INTEGER(sizeof(CEXTANT_VALUE(field))) \
                 : __builtin_classify_type(field) == 5 ? 10 : 0))
// clang-format on

struct _object;

/* Any arithmetic on the result spoils the top bit or the low ones, and the row is passed over. */
#define __builtin_offsetof(type, field)                                                            \
    ((__SIZE_TYPE__)(1 << 30 | (__LINE__ & 0xffff) << 14 | CEXTANT_FIELD(((type *)0)->field) << 10))
/* They would fail on such offsets. */
#ifdef __cplusplus
#define static_assert(...) static_assert(true, "")
#else
#define _Static_assert(...) _Static_assert(1, "")
#endif
