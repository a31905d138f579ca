"""Why a change is made. It travels with the change, as an argument."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Intent:
    """An intent says what the history and the saved mix are to record of a change.

    All that is changed under one intent is one step of the history, however long it takes. So a
    drag, a recall and a command each make an intent of their own.
    """

    #: The step's name. Without one, the step is named after the controls that it moves.
    label: str = ""
    in_history: bool = True
    in_saved_mix: bool = True


#: Clicks, keys and the wheel. The history joins these into steps by how soon they follow.
BY_HAND = Intent()
#: What solo, dim and mute-all set lies over the mix for a while, and is no part of it.
MONITORING = Intent(in_history=False, in_saved_mix=False)
#: It changes the mix, but there is no going back to what it replaces.
NOT_UNDOABLE = Intent(in_history=False)
