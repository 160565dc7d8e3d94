from capsule_points_at_local import get_x, make_point

print(get_x(make_point()))
