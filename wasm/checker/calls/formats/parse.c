#include "calls/formats/parse.h"
#include "calls/formats/types.h"
#include "calls/lent_text.h"
#include "memory/access.h"
#include "memory/heap.h"
#include "memory/objects.h"
#include "memory/units.h"
#include "references/ledger.h"
#include "references/slots.h"

typedef struct {
    Arguments arguments;
    enum Phase phase;
    const char *unit;
    int unit_length;
    /* Once the call has succeeded: whether the unit had an argument. If not, it wrote nothing. */
    bool is_given;
    uint32_t saved_count;
    bool refused;
} Parse;

/* The size of what a pointer of this type points to, if that is a number. */
static size_t
number_size(char type)
{
    return strchr("sb", type)    ? 1
           : type == 'H'         ? 2
           : strchr("ILF", type) ? 4
           : strchr("QD", type)  ? 8
                                 : 0;
}

static enum Fit
destination_fit(char needed, Argument given)
{
    char type = given.type;
    if (type == needed || (needed == 's' && type == 'b') || type == 'v' || type == '?') {
        return FITS;
    }
    /* This may be an address that was cast, or the variable itself where its address was meant. */
    if (type == 'p' || type == 'O') {
        void *pointer = given.value->pointer;
        bool is_object = needed != 'B' && is_live_object(pointer) && !is_on_stack(pointer);
        bool is_unset = pointer == UNINITIALISED_POINTER || (pointer == NULL && type == 'O');
        return is_object || is_unset ? MISFITS : FITS;
    }
    return strchr("IL", needed) && strchr("IL", type) ? FITS_ONLY_32_BIT : MISFITS;
}

/* Takes the next argument, a pointer to write a `needed` through. NULL if it cannot be used. */
static void *
destination(Parse *parse, char needed, size_t size)
{
    /* Where a number goes whose variable is too small for it. */
    static int64_t spare;
    Argument given = next_argument(&parse->arguments, false);
    if (parse->phase != PHASE_CHECK) {
        return given.value->pointer;
    }
    enum Fit fit = given.value ? destination_fit(needed, given) : MISFITS;
    if (fit != FITS) {
        report_misfit(&parse->arguments, parse->unit, parse->unit_length, needed, given, fit);
    }
    if (fit == MISFITS) {
        if (given.value == NULL || !number_size(needed) || !number_size(given.type)) {
            parse->refused = true;
        }
        else if (number_size(given.type) < size) {
            memset(given.value->pointer, 0, number_size(given.type));
            given.value->pointer = &spare;
        }
        return NULL;
    }
    /* An optional unit that is never given may have NULL. */
    void *pointer = given.value->pointer;
    if (pointer != NULL &&
        !check_access(parse->arguments.call->site, pointer, size, ACCESS_WRITTEN)) {
        parse->refused = true;
    }
    return pointer;
}

/* Call it for each word that the unit writes a pointer to. */
static bool
was_written(Parse *parse, void **word)
{
    if (word != NULL && parse->phase == PHASE_BEGIN) {
        slots_before_write(word);
    }
    return word != NULL && parse->phase == PHASE_SUCCEEDED && parse->is_given;
}

static void
parse_object(Parse *parse)
{
    PyObject **variable = destination(parse, 'P', sizeof(PyObject *));
    if (was_written(parse, (void **)variable)) {
        receive_object(parse->arguments.call, variable, false);
    }
}

static void
parse_typed_object(Parse *parse)
{
    Argument type = next_argument(&parse->arguments, false);
    if (parse->phase == PHASE_CHECK && (!type.value || !(is_vague(type.type) || type.type == 'O') ||
                                        !looks_like_type(type.value->pointer))) {
        report_misfit(&parse->arguments, parse->unit, 2, 'T', type, MISFITS);
        parse->refused = true;
        return;
    }
    parse_object(parse);
}

static bool
changed_before_failure(Parse *parse, void **variable)
{
    uint32_t index = parse->saved_count++;
    void **saved = parse->arguments.call->saved;
    if (index < SAVED_VALUES && parse->phase == PHASE_BEGIN) {
        saved[index] = *variable;
    }
    return index < SAVED_VALUES && parse->phase == PHASE_FAILED && saved[index] != *variable;
}

static void
parse_converted(Parse *parse)
{
    Argument converter = next_argument(&parse->arguments, false);
    Argument target = next_argument(&parse->arguments, false);
    if (target.value == NULL) {
        report_misfit(&parse->arguments, parse->unit, 2, 'v', target, MISFITS);
        parse->refused = true;
        return;
    }
    /* The extension's own converters are watched like the rest of it. */
    void *function = converter.value->pointer;
    Function *known = function_at(function);
    PyObject **variable = target.value->objects;
    if ((known != NULL && known->api == NULL) || !shadow_allows(variable, sizeof(*variable))) {
        return;
    }
    enum ParameterKind kind = known ? known->api->parameters[1].kind : PARAM_NONE;
    /* Few converters take their reference back when a later argument is refused. */
    bool was_left = changed_before_failure(parse, (void **)variable);
    if ((was_written(parse, (void **)variable) || was_left) && is_live_object(*variable)) {
        if (kind == PARAM_CONVERTED || kind == PARAM_OUT_NEW_ON_SUCCESS) {
            receive_object(parse->arguments.call, variable, true);
        }
        else {
            ledger_lose_track(*variable);
        }
    }
}

/* "es#" fills the caller's own buffer, if the variable pointed to one before the call. */
static bool
lacked_buffer(Parse *parse, void **variable)
{
    uint32_t index = parse->saved_count++;
    void **saved = parse->arguments.call->saved;
    if (variable == NULL || index >= SAVED_VALUES) {
        return false;
    }
    if (parse->phase == PHASE_BEGIN) {
        saved[index] = *variable;
    }
    return parse->phase == PHASE_SUCCEEDED && saved[index] == NULL;
}

static void
parse_text(Parse *parse, char modifier, bool encoded)
{
    if (modifier == '*') {
        Py_buffer *view = destination(parse, 'B', sizeof(Py_buffer));
        if (was_written(parse, view ? (void **)&view->obj : NULL)) {
            receive_view(parse->arguments.call, view);
        }
        return;
    }
    if (encoded) {
        next_argument(&parse->arguments, false);
    }
    void **text = destination(parse, 'S', sizeof(char *));
    bool allocates = encoded && (modifier != '#' || lacked_buffer(parse, text));
    if (was_written(parse, text)) {
        if (allocates) {
            heap_hand_to_extension(*text, parse->arguments.call->site);
        }
        else if (!encoded) {
            note_lent_text(parse->arguments.call->site, *text);
        }
    }
    if (modifier == '#') {
        destination(parse, 'L', sizeof(Py_ssize_t));
    }
}

/* A list that lacks its NULL is reported, and refused. */
static size_t
count_keywords(Parse *parse, char **keywords)
{
    for (size_t count = 0;; count++) {
        if (parse->phase == PHASE_CHECK &&
            !check_access(parse->arguments.call->site, &keywords[count], sizeof(char *),
                          ACCESS_READ)) {
            parse->refused = true;
        }
        if (parse->refused || keywords[count] == NULL) {
            return count;
        }
    }
}

/* Looking the name up would allocate. */
static bool
has_keyword(PyObject *given, const char *name)
{
    PyObject *key;
    for (Py_ssize_t at = 0; given != NULL && PyDict_Next(given, &at, &key, NULL);) {
        if (PyUnicode_Check(key) && PyUnicode_EqualToUTF8(key, name)) {
            return true;
        }
    }
    return false;
}

/* Whether a call that has succeeded had an argument for the optional item at `index`. */
static bool
is_item_given(const Call *call, size_t index, char **keywords)
{
    Parameter source = call->api->parameters[0];
    PyObject *tuple = call->args[0].object;
    size_t positional = source.kind == PARAM_ARGV        ? call->args[source.length_at].size
                        : source.null_rule == NULL_VALID ? tuple != NULL
                                                         : (size_t)PyTuple_GET_SIZE(tuple);
    return index < positional || (keywords && has_keyword(call->args[1].object, keywords[index]));
}

enum Check
walk_parse_format(uint32_t position, Arguments arguments, enum Phase phase)
{
    const Call *call = arguments.call;
    const char *format = call->args[position].text;
    bool has_keywords = call->api->parameters[position + 1].kind == PARAM_KEYWORDS;
    char **keywords = has_keywords ? call->args[position + 1].pointer : NULL;
    static const char number_units[] = "bBchHiICplknLKfd", number_types[] = "sssHHIIIILLLQQFD";
    Parse parse = {.arguments = arguments, .phase = phase, .is_given = true};
    if (phase == PHASE_FORCED_FAILURE) {
        return CHECK_PASSED;
    }
    /* The interpreter never looks at the units that have no keyword. */
    size_t item = 0, item_count = keywords ? count_keywords(&parse, keywords) : SIZE_MAX;
    int nesting = 0;
    bool is_optional = false;
    for (const char *at = format;
         *at && *at != ':' && *at != ';' && item < item_count && !parse.refused;
         at += parse.unit_length) {
        parse.unit = at;
        is_optional |= *at == '|';
        if (is_optional && phase == PHASE_SUCCEEDED) {
            parse.is_given = is_item_given(call, item, keywords);
        }
        bool encoded = at[0] == 'e' && (at[1] == 's' || at[1] == 't');
        char modifier = at[1 + encoded];
        bool modified = modifier == '#' || modifier == '*' || modifier == '!' || modifier == '&';
        parse.unit_length = 1 + encoded + modified;
        const char *number = strchr(number_units, *at);
        if (number != NULL) {
            char needed = number_types[number - number_units];
            destination(&parse, needed, number_size(needed));
        }
        else if (*at == 'D') {
            destination(&parse, 'C', 2 * sizeof(double));
        }
        else if (encoded || strchr("szyw", *at)) {
            parse_text(&parse, modifier, encoded);
        }
        else if (*at == 'O' && modifier == '!') {
            parse_typed_object(&parse);
        }
        else if (*at == 'O' && modifier == '&') {
            parse_converted(&parse);
        }
        else if (strchr("OSYU", *at)) {
            parse_object(&parse);
        }
        else if (!strchr("()|$", *at)) {
            /* The interpreter raises an error of its own for a unit that it does not know. */
            break;
        }
        nesting += (*at == '(') - (*at == ')');
        item += nesting == 0 && *at != '|' && *at != '$';
    }
    return parse.refused ? CHECK_REFUSED : CHECK_PASSED;
}
