"""A table on its way to having a column per height."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from shearwise.readers.channels import Channel
from shearwise.readers.names import classify
from shearwise.tables.cells import Cells
from shearwise.tables.grid import Grid
from shearwise.tables.sources import check_columns


@dataclass(frozen=True)
class Labelled:
    """A grid, with all that is known of each column as a label."""

    grid: Grid
    labels: Sequence[str]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    replaced: Mapping[str, str] = field(default_factory=dict)
    """The columns that others were made from, and how."""

    @property
    def channels(self) -> list[Channel]:
        """The channels that the labels describe."""
        return classify(self.grid.names, self.labels)[0]

    def relabelled(self, labels: Mapping[int, str]) -> "Labelled":
        """The table with other labels for some columns."""
        return replace(self, labels=[labels.get(at, old) for at, old in enumerate(self.labels)])

    def told(self, note: str | None = None, warning: str | None = None) -> "Labelled":
        """The table with one more thing to tell the user."""
        return replace(
            self,
            notes=(*self.notes, *filter(None, [note])),
            warnings=(*self.warnings, *filter(None, [warning])),
        )

    def extended(
        self,
        added: Sequence[tuple[str, str]],
        load: Callable[[Sequence[int]], Cells],
        sources: Iterable[int],
        how: str,
    ) -> "Labelled":
        """The table with new columns at its end, each a name and a label, in place of `sources`."""
        names = [*self.grid.names, *(name for name, _ in added)]
        check_columns(len(names), self.grid.source)
        blanked = dict.fromkeys(sources, "")
        return replace(
            self,
            grid=replace(self.grid, names=names, load=load, load_numbers=None),
            labels=[*self.relabelled(blanked).labels, *(label for _, label in added)],
            replaced={**self.replaced, **{names[at]: how for at in blanked}},
        )
