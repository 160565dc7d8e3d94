from newex_with_two_parameters import make_noop

make_noop()
