#include "calls/formats/text.h"
#include "memory/access.h"

enum Check
check_text_format(Call *call, const char *format, Arguments arguments, bool is_printf)
{
    for (const char *at = format; (at = strchr(at, '%')) != NULL && *++at; at++) {
        size_t precision = SIZE_MAX;
        int longs = 0;
        for (; *at && strchr("-+ #'0123456789.*hljzt", *at); at++) {
            longs += *at == 'l' ? 1 : *at == 'j' ? 2 : 0;
            if (*at == '*') {
                Value *number = next_argument(&arguments, false).value;
                precision = number && at[-1] == '.' ? number->size : precision;
            }
            else if (*at == '.' && at[1] != '*') {
                precision = strtoul(at + 1, NULL, 10);
            }
        }
        if (*at == '%') {
            continue;
        }
        bool is_real = is_printf && *at && strchr("aAeEfFgG", *at);
        bool is_object = !is_printf && *at && strchr("UVSRATN", *at);
        /* After anything else, such as a numbered argument, the rest cannot be followed. */
        if (!*at || !(is_real || is_object || strchr("diuoxXcps", *at))) {
            break;
        }
        Value *value = next_argument(&arguments, is_real || longs > 1).value;
        if (value == NULL) {
            break;
        }
        enum Check check = CHECK_PASSED;
        if (is_object) {
            enum NullRule rule = strchr("VSRA", *at) ? NULL_VALID : NULL_REFUSED;
            check = check_object_argument(call, arguments.index - 1, value->object, rule);
        }
        else if (*at == 's' && longs == 0 && precision > 0 && (value->text || !is_printf)) {
            check = check_string_argument(call, arguments.index - 1, value->text, precision);
        }
        if (check == CHECK_REFUSED) {
            return check;
        }
        if (*at == 'V') {
            next_argument(&arguments, false);
        }
    }
    return CHECK_PASSED;
}
