#include "calls/formats/text.h"
#include "calls/formats/conversions.h"
#include "calls/formats/types.h"
#include "memory/access.h"
#include "memory/objects.h"
#include "memory/stack.h"
#include "support/containers.h"

typedef struct {
    Arguments arguments;
    uint32_t position;
    enum ParameterKind dialect;
    Conversion conversion;
} TextFormat;

/* What is left of a bad format, by the site of its call. */
typedef struct {
    Keyed keyed;
    char text[256];
} Stump;

static Table stumps = EMPTY_TABLE;

/* Without a C type, WebAssembly's still tells some apart. 'w' is an int or a long. */
static Argument
next_typed_argument(Arguments *arguments, char needed)
{
    Argument given = next_argument(arguments, needed == 'q' || needed == 'd');
    const Call *call = arguments->call;
    /* The compiler judges the types of the C library's formats. */
    if (arguments->list != NULL || given.value == NULL || call->api->flags & API_LIBC) {
        return (Argument){given.value, '?'};
    }
    char shape = call->shape[arguments->index];
    if (shape == 'j' || shape == 'd') {
        given.type = shape == 'j' ? 'q' : 'd';
    }
    else if (given.type == '?') {
        given.type = shape == 'i' ? 'w' : 'v';
    }
    return given;
}

static enum Fit
word_fit(char needed, char type, char letter)
{
    if (type == 'k' || type == 'w' || letter == 'c') {
        return strchr("kwil", type) ? FITS : MISFITS;
    }
    if (type == 'i' || type == 'l') {
        return FITS_ONLY_32_BIT;
    }
    /* An address, which is as wide as a long, and is hardly ever meant as a signed int. */
    return needed == 'l' ? FITS : strchr("di", letter) ? MISFITS : FITS_ONLY_32_BIT;
}

static enum Fit
pointer_fit(char needed, Argument given)
{
    char type = given.type;
    void *pointer = given.value->pointer;
    if (needed == 'v') {
        return type == 'i' ? FITS_ONLY_32_BIT : FITS;
    }
    if (strchr("kwil", type)) {
        /* C++ spells NULL as a long, and a long can hold an address. */
        bool is_address = type != 'k' && shadow_allows(pointer, 1);
        return type != 'i' && (pointer == NULL || is_address) ? FITS : MISFITS;
    }
    bool fits = needed == 'O'   ? is_vague(type)
                : needed == 'W' ? !strchr("sO", type)
                                : type == 'v' || (type == 'p' && !is_live_object(pointer));
    return fits ? FITS : MISFITS;
}

static enum Fit
conversion_fit(char needed, Argument given, char letter)
{
    if (given.type == needed || given.type == '?') {
        return FITS;
    }
    if (strchr("qd", needed) || strchr("qd", given.type)) {
        return MISFITS;
    }
    return strchr("il", needed) ? word_fit(needed, given.type, letter) : pointer_fit(needed, given);
}

/* The call is made with its format cut off before the conversion, so it raises what it meant to. */
static void
cut_format(TextFormat *text)
{
    Call *call = text->arguments.call;
    Stump *stump = table_find_or_add(&stumps, call->site, sizeof(Stump));
    const char *format = call->args[text->position].text;
    size_t length = text->conversion.start - format;
    length = length < sizeof(stump->text) ? length : 0;
    memcpy(stump->text, format, length);
    stump->text[length] = 0;
    call->args[text->position].text = stump->text;
}

static void
report_conversion(TextFormat *text, char needed, Argument given, enum Fit fit)
{
    report_misfit(&text->arguments, text->conversion.start, text->conversion.length, needed, given,
                  fit);
}

static bool
next_conversion(TextFormat *text)
{
    Conversion *last = &text->conversion;
    const char *rest =
        last->start ? last->start + last->length : text->arguments.call->args[text->position].text;
    return find_conversion(rest, text->dialect, last) && !last->is_unknown;
}

/* One that is left out shifts the rest, whose types are then no news. */
static bool
report_missing_argument(TextFormat text)
{
    while (text.arguments.list == NULL && next_conversion(&text)) {
        for (const char *needed = text.conversion.needs; *needed; needed++) {
            Argument given = next_argument(&text.arguments, false);
            if (given.value == NULL) {
                report_conversion(&text, *needed, given, MISFITS);
                return true;
            }
        }
    }
    return false;
}

static void
report_unknown_conversion(TextFormat *text)
{
    Call *call = text->arguments.call;
    bool is_copied = text->dialect == PARAM_BYTES_FORMAT;
    /* To have the rest copied as it is may be meant, unless that drops arguments. */
    bool drops_arguments = text->arguments.list == NULL && text->arguments.index < call->count;
    if (text->dialect == PARAM_TEXT_FORMAT || (is_copied && drops_arguments)) {
        REPORT(unknown_conversion, .site = call->site, .function = call->api->name,
               .unit = text->conversion.start, .is_copied = is_copied);
    }
}

/* Takes the conversion's arguments. Returns false if the call could not survive them. */
static bool
take_values(TextFormat *text, Value **values, bool is_reported)
{
    const Conversion *conversion = &text->conversion;
    for (const char *needed = conversion->needs; *needed; needed++) {
        Argument given = next_typed_argument(&text->arguments, *needed);
        enum Fit fit = given.value ? conversion_fit(*needed, given, conversion->letter) : MISFITS;
        if (fit != FITS && !is_reported) {
            report_conversion(text, *needed, given, fit);
        }
        /* A pointer read as a number is only a wrong number. */
        bool is_harmless = given.value && strchr("il", *needed) && !strchr("qd", given.type);
        if (fit == MISFITS && !is_harmless) {
            return false;
        }
        *values++ = given.value;
    }
    return true;
}

static enum Check
check_formatted_object(TextFormat *text, uint32_t position, PyObject *object)
{
    Call *call = text->arguments.call;
    char letter = text->conversion.letter;
    enum NullRule rule = strchr("VSRA", letter) ? NULL_VALID : NULL_REFUSED;
    if (check_object_argument(call, position, object, rule) == CHECK_REFUSED) {
        return CHECK_REFUSED;
    }
    if (strchr("UV", letter) && looks_like_object(object) && !PyUnicode_Check(object)) {
        REPORT(formatted_as_text, .site = call->site, .object = object, .function = call->api->name,
               .letter = letter);
        return CHECK_REFUSED;
    }
    return CHECK_PASSED;
}

/* Checks what the conversion will read through its arguments. */
static enum Check
check_values(TextFormat *text, Value **values)
{
    const Conversion *conversion = &text->conversion;
    size_t count = strlen(conversion->needs), first = strspn(conversion->needs, "i");
    uint32_t position = text->arguments.index - count + first;
    if (conversion->needs[first] == 'O') {
        PyObject *object = values[first]->object;
        if (object != NULL || conversion->letter != 'V') {
            return check_formatted_object(text, position, object);
        }
    }
    if (count == 0 || conversion->needs[count - 1] != 's') {
        return CHECK_PASSED;
    }
    const char *string = values[count - 1]->text;
    size_t most = conversion->takes_precision ? values[first - 1]->size : conversion->precision;
    /* PyUnicode_FromFormat takes a negative precision for none or for 0, by version. */
    bool may_read_nothing = most == 0 || (conversion->takes_precision && (int32_t)most < 0);
    if (may_read_nothing || (string == NULL && text->dialect == PARAM_PRINTF_FORMAT)) {
        return CHECK_PASSED;
    }
    return check_string_argument(text->arguments.call, text->arguments.index - 1, string, most);
}

enum Check
check_text_format(uint32_t position, Arguments arguments)
{
    TextFormat text = {.arguments = arguments,
                       .position = position,
                       .dialect = arguments.call->api->parameters[position].kind};
    bool lacks_argument = report_missing_argument(text);
    while (next_conversion(&text)) {
        Value *values[sizeof(text.conversion.needs)];
        bool has_pointer = strpbrk(text.conversion.needs, "sWO") != NULL;
        if ((lacks_argument && has_pointer) || !take_values(&text, values, lacks_argument) ||
            check_values(&text, values) == CHECK_REFUSED) {
            cut_format(&text);
            note_damage();
            return CHECK_PASSED;
        }
    }
    if (text.conversion.is_unknown) {
        report_unknown_conversion(&text);
    }
    return CHECK_PASSED;
}
