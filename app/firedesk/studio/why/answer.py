"""What is found between a source and an output, and how that is put into words."""

from dataclasses import dataclass, field

from firedesk.console.ends import PathEnd
from firedesk.console.scale import readout
from firedesk.device.settings import Key, Setting
from firedesk.patchbay.jacks import Pair

#: In dB. An open path that is quieter than this may well be taken for a dead one.
FAINT = -60.0


@dataclass(frozen=True)
class Cause:
    """A cause is one thing that cuts a path."""

    #: What `set` or `patch connect` takes for it, or "link".
    id: str
    value: Setting
    #: The value that would open the path. None if there is none.
    fix: Setting
    #: A sentence that says what is wrong, and a clause that says what the fix does.
    text: str
    remedy: str = ""
    #: Where it is: a device's GUID, and a node of its graph.
    guid: str = ""
    node: str = field(default="", compare=False)
    #: A fix changes a setting or makes a cable. With neither, it ends a solo or mute-all.
    key: Key | None = None
    cable: Pair | None = None


@dataclass
class Answer:
    """An answer says whether a source reaches an output, how loudly, and if not, why."""

    source: PathEnd
    output: PathEnd
    #: None if that depends on something unknown.
    is_open: bool | None = False
    #: Of the loudest channel, while it is open. None if it cannot be told.
    gain_db: float | None = None
    causes: list[Cause] = field(default_factory=list)
    #: Sentences about what Firedesk cannot know, and others that are worth saying.
    unknown: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    #: The steps of the path, each with its device's GUID and the nodes at its two ends.
    path: set[tuple[str, str, str]] = field(default_factory=set)
    #: The gain that the fix would give, and the other paths that it would make louder.
    fixed_gain_db: float | None = None
    also_louder: list[tuple[str, str]] = field(default_factory=list)

    @property
    def can_be_fixed(self) -> bool:
        return bool(self.causes) and all(cause.fix is not None for cause in self.causes)

    @property
    def step_name(self) -> str:
        return f"Open {self.source.name} to {self.output.name}"

    @property
    def verdict(self) -> str:
        source, output = self.source.name, self.output.name
        verb = {True: "reaches", False: "does not reach", None: "may reach"}[self.is_open]
        return f"{source} {verb} {output}{_at(self.gain_db)}."

    @property
    def findings(self) -> list[str]:
        """The channels of a pair often have the same sentence."""
        return list(dict.fromkeys(cause.text for cause in self.causes))

    @property
    def offer(self) -> str:
        """Empty without a fix."""
        if not self.can_be_fixed:
            return ""
        steps = _listed(list(dict.fromkeys(cause.remedy for cause in self.causes)))
        level = _at(self.fixed_gain_db) or " at a level that cannot be told in dB"
        return f"The fix will {steps}. It will then be heard{level}.{self._side_effects}"

    @property
    def _side_effects(self) -> str:
        sources: dict[str, list[str]] = {}
        for source, output in self.also_louder:
            sources.setdefault(output, []).append(source)
        parts = [f"{_listed(names, 4)} on {output}" for output, names in sources.items()]
        return f" These get louder too: {'; '.join(parts)}." if parts else ""


def _at(gain: float | None) -> str:
    return "" if gain is None else f" at {readout(gain, 'dB')} dB"


def _listed(items: list[str], most: int = 99) -> str:
    items = items if len(items) <= most else [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))
