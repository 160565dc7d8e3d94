from interrupt_swallowed import succeeds


def interrupted():
    raise KeyboardInterrupt


print(succeeds(interrupted))
