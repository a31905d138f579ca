"""The three ways in which a command fails. None of them is a kind of another.

Only a refusal says that the device lacks something. After the other two, that is unknown.
"""

from firedesk.errors import FiredeskError
from firedesk.wire.frame import Response


class RefusedError(FiredeskError):
    """This error says that the device has answered a command, and has not done it."""

    def __init__(self, response: Response) -> None:
        super().__init__(f"the device answered {response.code_name}")
        self.code = response.code


class NoAnswerError(FiredeskError):
    """This error says that a command was sent, and that no final response came."""


class SendFailedError(FiredeskError):
    """This error says that a command was kept back, or that the device never acknowledged it."""


class ForbiddenError(SendFailedError):
    """This error says that a command was kept back, because it may harm this model."""

    def __init__(self) -> None:
        super().__init__("that command is not safe on this model, and was not sent")
