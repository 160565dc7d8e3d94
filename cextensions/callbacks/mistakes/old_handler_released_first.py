from old_handler_released_first import get_handler, set_handler


class Log:
    def write(self, text):
        print(text)

    def __del__(self):
        print("closing; the handler is now", get_handler())


set_handler(Log().write)
set_handler(print)
