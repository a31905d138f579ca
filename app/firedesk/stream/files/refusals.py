"""Why a file gives no figures. Each text goes on from the file's name, and has no full stop."""


class RefusalError(Exception):
    """The file cannot be read, is damaged, or is beyond a limit."""


class NotALogError(RefusalError):
    """The file is of no kind that has packets. In an archive, it is passed over."""


class UnusableLogError(RefusalError):
    """The kind of file is known, but none of its packets can be used."""
