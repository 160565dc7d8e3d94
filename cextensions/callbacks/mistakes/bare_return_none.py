from bare_return_none import noop

noop()
