"""What goes wrong, and what is worth knowing."""


class ModelError(Exception):
    """The model or its data are at fault. `line` counts from 1, and `kind` is a fixed word such as "no-rate"."""

    def __init__(self, message: str, line: int | None = None, kind: str = "") -> None:
        super().__init__(message, line, kind)
        self.message = message
        self.line = line
        self.kind = kind

    def __str__(self) -> str:
        return self.message if self.line is None else f"line {self.line}: {self.message}"


class Note(UserWarning):
    """Something to know about a result, such as a rule that was left out."""
