"""Recalls a stored scene for OSC and for MIDI, which never reach the clock or phantom power."""

from collections.abc import Coroutine

from firedesk.errors import FiredeskError
from firedesk.recall.recaller import RecallOptions
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit


def recall_for_a_surface(
    studio: Studio, which: str | int, preferred: StudioUnit | None, fade: float
) -> Coroutine[object, object, str]:
    """What stands in the way is raised at once. The rest gives the scene's name in the end."""
    scenes = studio.scenes
    if scenes.is_busy:
        raise FiredeskError("Another recall is under way")
    if not (scene := scenes.library.find(which)):
        raise FiredeskError(
            f"No scene is on F{which}"
            if isinstance(which, int)
            else "There is no stored scene of that name"
        )
    unit = None if scene.is_studio else scenes.fitting(scene, preferred)

    async def recall() -> str:
        try:
            await scenes.recall(scene, unit, RecallOptions(fade=fade, spares_hazards=True))
        except FiredeskError as error:
            raise FiredeskError(str(error).replace(scene.origin, scene.name)) from error
        return scene.name

    return recall()
