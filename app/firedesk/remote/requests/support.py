"""`doctor` and `dump`."""

from firedesk.remote.requests.caller import Caller, Document
from firedesk.studio.doctor import Finding, examine
from firedesk.studio.dumping import record_dump
from firedesk.studio.studio import Studio


async def doctor(studio: Studio, caller: Caller) -> None:
    findings = await examine(studio)
    caller.show([{"heading": _heading(each), "json": _finding_json(each)} for each in findings])


async def dump(studio: Studio, caller: Caller, device: str | None) -> None:
    made, files = await record_dump(studio.choose(device))
    caller.show(
        {
            "files": {name: content.hex() for name, content in files.items()},
            "descriptors": len(made.descriptors),
            "exchanges": len(made.exchanges),
            "notes": made.notes,
        }
    )


def _heading(finding: Finding) -> str:
    identity = finding.unit.identity if finding.unit else None
    return (
        f"\n{identity.vendor} {identity.model} ({identity.guid})" if identity else "This computer"
    )


def _finding_json(finding: Finding) -> Document:
    return {
        "guid": finding.unit.identity.guid if finding.unit else None,
        "check": finding.check,
        "state": finding.verdict.value,
        "text": finding.text,
        "remedy": finding.remedy or None,
    }
