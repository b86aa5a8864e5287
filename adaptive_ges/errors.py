"""Errors that are the user's to mend, and so are shown without a traceback."""


class GesError(Exception):
    """Something outside the program is wrong. The message names it, and the way out."""

    exit_status = 2


class InputError(GesError):
    """A file or a value cannot be used."""

    def __init__(self, cause: str, *, line: int | None = None, source: str | None = None) -> None:
        self.cause, self.line, self.source = cause, line, source
        place = ", ".join(filter(None, [source, f"line {line}" if line else None]))
        super().__init__(f"{place}: {cause}" if place else cause)

    def within(self, source: str) -> "InputError":
        """The same error, with the file in which it was found."""
        return type(self)(self.cause, line=self.line, source=source)


class OtherKindOfFileError(InputError):
    """Not what we are looking for: passed over in a folder, an error when asked for by name."""


class NotDataError(OtherKindOfFileError):
    """Empty, binary, a web page or prose: an error too if its suffix promises data."""
