"""What reading has to tell the user."""

from dataclasses import dataclass, field


@dataclass
class Log:
    """What reading has to tell so far: doubts, plain remarks and the columns passed over."""

    warnings: dict[str, None] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    ignored: dict[str, str] = field(default_factory=dict)
    unapplied: dict[str, None] = field(default_factory=dict)
    """The columns that may mark bad records, but whose meaning is not known."""

    def warn(self, *messages: str) -> None:
        """Record doubts, each once."""
        self.warnings.update(dict.fromkeys(messages))

    def note(self, *messages: str) -> None:
        """Record remarks, each once."""
        self.notes.update(dict.fromkeys(messages))
