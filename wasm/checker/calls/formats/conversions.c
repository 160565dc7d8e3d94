#include "calls/formats/conversions.h"

#define DIGITS "0123456789"

static bool
is_among(char letter, const char *letters)
{
    return letter != 0 && strchr(letters, letter) != NULL;
}

static void
add_need(Conversion *conversion, char type)
{
    conversion->needs[strlen(conversion->needs)] = type;
}

static const char *
read_width_and_precision(Conversion *conversion, const char *at, bool has_stars)
{
    if (has_stars && *at == '*') {
        add_need(conversion, 'i');
        at++;
    }
    else {
        at += strspn(at, DIGITS);
    }
    if (*at != '.') {
        return at;
    }
    if (has_stars && at[1] == '*') {
        add_need(conversion, 'i');
        conversion->takes_precision = true;
        return at + 2;
    }
    size_t digits = strspn(++at, DIGITS);
    conversion->precision = digits > 0 ? strtoul(at, NULL, 10) : 0;
    return at + digits;
}

/* Gives the type of an integer with the modifier that is next, and moves past that. */
static char
read_size(const char **at)
{
    bool is_double = (*at)[0] == 'l' && (*at)[1] == 'l';
    char type = is_double || **at == 'j' ? 'q' : is_among(**at, "lzt") ? 'l' : 'i';
    *at += (type != 'i') + is_double;
    return type;
}

/* Each of these three starts after the '%', and returns where the conversion's letter is. */
static const char *
read_unicode(Conversion *conversion, const char *start)
{
    const char *numbers = start + strspn(start, "-0#");
    const char *size = read_width_and_precision(conversion, numbers, true), *at = size;
    char integer = read_size(&at);
    bool is_wide = at == size + 1 && *size == 'l';
    if (is_among(*at, "diuoxX")) {
        add_need(conversion, integer);
    }
    else if (is_among(*at, "cp") && at == numbers) {
        add_need(conversion, *at == 'c' ? 'i' : 'v');
    }
    else if (is_among(*at, "sV") && (at == size || is_wide)) {
        if (*at == 'V') {
            add_need(conversion, 'O');
        }
        add_need(conversion, is_wide ? 'W' : 's');
    }
    else if (is_among(*at, "USRATN") && at == size) {
        add_need(conversion, 'O');
    }
    else {
        conversion->is_unknown = *at != '%' || at != start;
    }
    return at;
}

static const char *
read_bytes(Conversion *conversion, const char *at)
{
    at = read_width_and_precision(conversion, at, false);
    conversion->precision = conversion->precision ? conversion->precision : SIZE_MAX;
    while (*at != 0 && *at != '%' && !Py_ISALPHA(*at)) {
        at++;
    }
    if (is_among(*at, "lz") && is_among(at[1], "du")) {
        add_need(conversion, 'l');
        return at + 1;
    }
    if (is_among(*at, "cduixsp")) {
        add_need(conversion, *at == 's' ? 's' : *at == 'p' ? 'v' : 'i');
    }
    else {
        conversion->is_unknown = *at != '%';
    }
    return at;
}

static const char *
read_printf(Conversion *conversion, const char *at)
{
    at = read_width_and_precision(conversion, at + strspn(at, "-+ #'0"), true);
    at += strspn(at, "h");
    char integer = read_size(&at);
    if (is_among(*at, "diuoxXc")) {
        add_need(conversion, *at == 'c' ? 'i' : integer);
    }
    else if (is_among(*at, "aAeEfFgGpn")) {
        add_need(conversion, is_among(*at, "pn") ? 'v' : 'd');
    }
    else if (*at == 's') {
        add_need(conversion, integer == 'i' ? 's' : 'W');
    }
    else {
        conversion->is_unknown = !is_among(*at, "%m");
    }
    return at;
}

bool
find_conversion(const char *text, enum ParameterKind dialect, Conversion *found)
{
    const char *start = strchr(text, '%');
    if (start == NULL) {
        return false;
    }
    *found = (Conversion){.start = start, .precision = SIZE_MAX};
    const char *last = dialect == PARAM_TEXT_FORMAT    ? read_unicode(found, start + 1)
                       : dialect == PARAM_BYTES_FORMAT ? read_bytes(found, start + 1)
                                                       : read_printf(found, start + 1);
    found->letter = *last;
    found->length = last - start + (*last != 0);
    return true;
}
