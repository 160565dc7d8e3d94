/* A type for another SWIG module, shape_tools, to share.
 *
 *     class Rectangle:
 *         def __init__(self, width, height):
 *             self.width, self.height = width, height
 */
%module shapes

/* This would be a header in a larger project. A fragment, unlike a plain block of code, is also
 * available to the modules that import this one. */
%fragment("Rectangle", "header") %{
typedef struct {
    double width;
    double height;
} Rectangle;

static Rectangle *rectangle_new(double width, double height)
{
    Rectangle *rectangle = PyMem_Malloc(sizeof(Rectangle));
    if (rectangle != NULL) {
        *rectangle = (Rectangle){width, height};
    }
    return rectangle;
}
%}
%fragment("Rectangle");

%exception Rectangle::Rectangle {
    $action
    if (result == NULL) {
        PyErr_NoMemory();
        SWIG_fail;
    }
}

typedef struct {
    double width;
    double height;
} Rectangle;

%extend Rectangle {
    Rectangle(double width, double height) {
        return rectangle_new(width, height);
    }

    ~Rectangle() {
        PyMem_Free($self);
    }
}
