"""An open file that can go from one process to another."""

import os


class OpenFile:
    """An open file owns a descriptor, and closes it unless somebody has taken it over.

    The kernel ties locks, ports and bus channels to the open file and not to the process. So all
    of them stay held, without a gap, while the file travels over a socket.
    """

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor

    def detach(self) -> int:
        """From now on, the caller has to close the descriptor."""
        descriptor, self.descriptor = self.descriptor, -1
        return descriptor

    def close(self) -> None:
        if self.descriptor >= 0:
            os.close(self.detach())

    def __del__(self) -> None:
        self.close()
