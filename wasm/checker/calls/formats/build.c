#include "calls/formats/build.h"
#include "calls/formats/types.h"
#include "memory/access.h"
#include "references/ledger.h"
#include "references/verdicts.h"
#include "support/events.h"

/* `needed` is 'i', 'l', 'q' or 'd', or 's' for text, 'O' for an object, 'v' for any pointer. */
static enum Fit
value_fit(char needed, Argument given)
{
    char type = given.type;
    bool is_number = strchr("kilqd", type);
    if (type == needed || type == '?') {
        return FITS;
    }
    if (strchr("ilqd", needed)) {
        bool both_words = strchr("il", needed) && strchr("kil", type);
        return !both_words ? MISFITS : type == 'k' ? FITS : FITS_ONLY_32_BIT;
    }
    if (is_number) {
        /* C++ spells NULL as a long. */
        return type == 'l' || (type == 'k' && given.value->integer == 0) ? FITS : MISFITS;
    }
    if (needed == 'O') {
        return is_vague(type) ? FITS : MISFITS;
    }
    return needed == 's' && strchr("OPS", type) ? MISFITS : FITS;
}

typedef struct {
    Arguments arguments;
    enum Phase phase;
    const char *unit;
    int unit_length;
    enum Check worst;
} Build;

/* NULL if the argument cannot be used. */
static Value *
take_value(Build *build, char needed)
{
    Argument given = next_argument(&build->arguments, needed == 'q' || needed == 'd');
    enum Fit fit = build->phase != PHASE_CHECK ? FITS
                   : given.value               ? value_fit(needed, given)
                                               : MISFITS;
    if (fit != FITS) {
        report_misfit(&build->arguments, build->unit, build->unit_length, needed, given, fit);
    }
    /* A pointer read as a number is only a wrong number, so the call can still be made. */
    bool is_harmless = given.value && strchr("il", needed) && !strchr("qd", given.type);
    if (fit == MISFITS && !is_harmless) {
        build->worst = CHECK_REFUSED;
        return NULL;
    }
    return given.value;
}

static void
build_object(Build *build, bool steals)
{
    Call *call = build->arguments.call;
    Value *value = take_value(build, 'O');
    if (value == NULL) {
        return;
    }
    PyObject *object = value->object;
    if (build->phase == PHASE_CHECK && steals && object != NULL) {
        if (judge_object(call->site, object, STEP_STOLEN) == OBJECT_INVALID) {
            build->worst = CHECK_REFUSED;
        }
    }
    else if (build->phase == PHASE_CHECK) {
        enum Check check =
            check_object_argument(call, build->arguments.index - 1, object, NULL_PASSES_FAILURE_ON);
        build->worst = Py_MAX(build->worst, check);
    }
    else if (steals && build->phase == PHASE_BEGIN && looks_like_object(object)) {
        ledger_give(call->site, object, STEP_STOLEN, true);
    }
    else if (steals && build->phase == PHASE_SKIPPED && looks_like_object(object)) {
        ledger_acquire(call->site, object, STEP_SPARED);
    }
    else if (steals && build->phase == PHASE_FORCED_FAILURE) {
        Py_XDECREF(object);
    }
}

static void
build_text(Build *build, bool has_length, bool is_wide)
{
    Call *call = build->arguments.call;
    Value *text = take_value(build, 's');
    Value *length = text && has_length ? take_value(build, 'l') : NULL;
    if (build->phase != PHASE_CHECK || build->worst == CHECK_REFUSED || !text->text || is_wide) {
        return;
    }
    if (length == NULL || length->integer < 0) {
        tell_data_handed(call, text->text, check_string(call->site, text->text, SIZE_MAX));
    }
    else if (length->integer > 0 &&
             check_access(call->site, text->text, length->size, ACCESS_READ)) {
        tell_data_handed(call, text->text, length->size);
    }
}

enum Check
walk_build_format(const char *format, Arguments arguments, enum Phase phase)
{
    static const char number_units[] = "bBhHiIcCplknLKfd", number_types[] = "iiiiiiiiilllqqdd";
    Build build = {.arguments = arguments, .phase = phase};
    if (phase == PHASE_SUCCEEDED || phase == PHASE_FAILED) {
        return CHECK_PASSED;
    }
    for (const char *at = format; *at && build.worst != CHECK_REFUSED; at += build.unit_length) {
        build.unit = at;
        build.unit_length = at[1] == '#' || at[1] == '&' ? 2 : 1;
        const char *number = strchr(number_units, *at);
        if (number != NULL) {
            take_value(&build, number_types[number - number_units]);
        }
        else if (strchr("szyUu", *at)) {
            build_text(&build, at[1] == '#', *at == 'u');
        }
        else if (strchr("OSN", *at) && at[1] == '&') {
            Value *converter = take_value(&build, 'v');
            Argument argument = next_argument(&build.arguments, false);
            /* The converter may take over the object that it is given. */
            if (converter && argument.value && phase == PHASE_FORCED_FAILURE &&
                is_live_object(argument.value->pointer)) {
                ledger_lose_track(argument.value->object);
            }
        }
        else if (strchr("OSN", *at)) {
            build_object(&build, *at == 'N');
        }
        else if (*at == 'D') {
            take_value(&build, 'v');
        }
        else if (!strchr("()[]{}:, \t", *at)) {
            break;
        }
    }
    return build.worst;
}
