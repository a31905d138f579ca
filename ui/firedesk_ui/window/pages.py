"""The pages about the whole studio. Each is imported when it is first shown, for a quick start."""

from dataclasses import dataclass
from importlib import import_module

from firedesk.studio.studio import Studio
from firedesk_ui.widgets.studio_page import StudioPage


@dataclass(frozen=True)
class Page:
    module: str
    class_name: str
    icon: str
    key: str

    def build(self, studio: Studio) -> StudioPage:
        module = import_module(f"firedesk_ui.{self.module}")
        page: StudioPage = getattr(module, self.class_name)(studio)
        return page


PAGES = {
    "Patchbay": Page("patchbay.page", "PatchbayPage", "patch", "Ctrl+5"),
    "Clock": Page("clock.page", "ClockPage", "clock", "Ctrl+6"),
    "Meters": Page("meters.bridge", "BridgePage", "meters", "Ctrl+7"),
    "Timing": Page("timing.page", "TimingPage", "timing", "Ctrl+8"),
    "Scenes": Page("scenes.page", "ScenesPage", "scene", "Ctrl+9"),
    "Doctor": Page("support.doctor", "DoctorPage", "doctor", "Ctrl+0"),
}
