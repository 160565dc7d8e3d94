/* An output array is converted for Python, but no typemap frees it.
 *
 * Add a "freearg" typemap, which runs after success and failure alike.
 */
%module output_array_never_freed

%{
typedef struct {
    double x, y;
} Point;
%}

%typemap(in, numinputs=0) Point **ends (Point *array = NULL) {
    $1 = &array;
}
%typemap(argout) Point **ends {
    const Point *p = *$1;
    Py_SETREF($result, p == NULL ? PyErr_NoMemory()
                                 : Py_BuildValue("[(dd)(dd)]", p[0].x, p[0].y, p[1].x, p[1].y));
}

%inline %{
static void diagonal(double side, Point **ends)
{
    *ends = calloc(2, sizeof(Point)); // expect: memory-leak
    if (*ends != NULL) {
        (*ends)[1] = (Point){side, side};
    }
}
%}
