"""What the user has to be told about the reading of a project."""

# What the stand-in met and does not understand, each as a phrase. Real setuptools may.
unknown: list[str] = []
warnings: list[str] = []


class ProjectError(Exception):
    """Its message is all that the user needs to see."""


class AdviceError(ProjectError):
    """Its message also says what to do, and another reader would do no better."""


def not_understood(phrase: str) -> None:
    if phrase not in unknown:
        unknown.append(phrase)


def warn(message: str) -> None:
    if message not in warnings:
        warnings.append(message)
