"""`why`."""

from contextlib import suppress

from firedesk.device.intent import Intent
from firedesk.device.settings import setting_as_json
from firedesk.errors import FiredeskError
from firedesk.remote.requests.caller import Caller, Document
from firedesk.remote.requests.patch import holding_streams
from firedesk.studio.studio import Studio
from firedesk.studio.why.answer import Answer
from firedesk.studio.why.tracer import PathTracer


async def why(
    studio: Studio, caller: Caller, device: str | None, source: str, output: str, fix: bool
) -> None:
    await (unit := studio.choose(device)).open_afresh()
    console, tracer = await unit.open_console(to_change=fix), PathTracer(studio)
    for name in (word.partition(":")[0] for word in (source, output) if ":" in word):
        with suppress(FiredeskError):  # it may be a program's name
            await studio.choose(name).open_console(to_change=fix)
    async with studio.servers.followed():
        ends = tracer.find(console, source, False), tracer.find(console, output, True)
        answer = await tracer.ask(*ends)
        if not (fix and answer.causes):
            caller.show(_document(answer, []))
            return
        if not answer.can_be_fixed:
            raise FiredeskError(f"There is no fix. {' '.join(answer.findings)}")
        intent = Intent(answer.step_name)
        async with holding_streams(studio, caller, intent):
            caller.show(_document(await tracer.fix(answer, intent), [answer.offer]))


def _document(answer: Answer, done: list[str]) -> Document:
    offer = [answer.offer, "To do that, add --fix."] if answer.offer else []
    said = [answer.verdict, *answer.findings, *answer.remarks]
    return {
        "json": {
            "open": answer.is_open,
            "gain_db": answer.gain_db,
            "causes": [
                {
                    "id": each.id,
                    "value": setting_as_json(each.value),
                    "fix": setting_as_json(each.fix),
                }
                for each in answer.causes
            ],
            "fixed_gain_db": answer.fixed_gain_db,
            "unknown": answer.unknown,
            "text": " ".join([*said, *offer[:1]]),
        },
        "lines": [*done, *said, *answer.unknown, *offer],
    }
