from pointer_lost_on_failure import make_point

make_point()
