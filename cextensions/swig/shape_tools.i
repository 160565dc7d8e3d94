/* Functions that take and return a type from another SWIG module.
 *
 *     from shapes import Rectangle
 *
 *     def area(rectangle):
 *         return rectangle.width * rectangle.height
 *
 *     def rotated(rectangle):
 *         return Rectangle(rectangle.height, rectangle.width)
 */
%module shape_tools

/* Learn the type without wrapping it a second time. */
%import "shapes.i"
%fragment("Rectangle");

/* SWIG turns None into NULL. */
%typemap(check) const Rectangle *rectangle {
    if ($1 == NULL) {
        SWIG_exception_fail(SWIG_TypeError, "expected a Rectangle, not None");
    }
}

/* The proxy owns the result, and frees it with the destructor in shapes. */
%newobject rotated;
%exception rotated {
    $action
    if (result == NULL) {
        PyErr_NoMemory();
        SWIG_fail;
    }
}

%inline %{
static double area(const Rectangle *rectangle)
{
    return rectangle->width * rectangle->height;
}

static Rectangle *rotated(const Rectangle *rectangle)
{
    return rectangle_new(rectangle->height, rectangle->width);
}
%}
