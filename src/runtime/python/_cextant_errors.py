"""What an uncaught exception comes to: a traceback of the user's frames, or an exit status."""

import sys
import traceback
from types import TracebackType

_HOST_FILES = ("/.cextant/python/", "<frozen importlib", "<frozen runpy")


def without_host_frames(frames: TracebackType | None) -> TracebackType | None:
    kept: list[TracebackType] = []
    while frames:
        if not frames.tb_frame.f_code.co_filename.startswith(_HOST_FILES):
            kept.append(frames)
        frames = frames.tb_next
    for frame in reversed(kept):
        frames = TracebackType(frames, frame.tb_frame, frame.tb_lasti, frame.tb_lineno)
    return frames


def format_error(error: BaseException) -> str:
    frames = without_host_frames(error.__traceback__)
    return "".join(traceback.format_exception(type(error), error, frames))


def exit_status(request: SystemExit) -> int:
    if request.code is None or isinstance(request.code, int):
        return (request.code or 0) & 0xFF
    print(request.code, file=sys.stderr)
    return 1
