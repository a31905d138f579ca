"""What every request has to work with."""

from typing import Any, Protocol

#: Plain data, which reads the same whether or not it has been through the owner's socket.
Document = dict[str, Any]


class Caller(Protocol):
    """The caller is the program that has made a request: this very one, or a guest."""

    @property
    def stays(self) -> bool: ...

    def say(self, text: str, /) -> object:
        """Gives it a line for stderr."""

    def show(self, result: Any, /) -> object:
        """Gives it what it is to print."""

    def stay(self, request: str, arguments: Document) -> None:
        """The request goes on until it is cancelled. That is what to ask of any later owner."""
