"""`doctor` and `dump`: for when a device does not work."""

from itertools import groupby
from pathlib import Path

import click

from firedesk.cli.output import json_option, print_json, print_text
from firedesk.cli.session import Session
from firedesk.errors import FiredeskError
from firedesk.studio.doctor import Finding, Severity, examine
from firedesk.words import counted


@click.command()
@json_option
@click.pass_obj
def doctor(session: Session, as_json: bool) -> None:
    """Check the library, controller, permissions and drivers, and say what to do."""
    findings = session.with_studio(examine, needs_bus=False)
    if as_json:
        print_json([_finding_json(finding) for finding in findings])
    for unit, group in groupby(() if as_json else findings, lambda finding: finding.unit):
        identity = unit.identity if unit else None
        print_text(
            f"\n{identity.vendor} {identity.model} ({identity.guid})"
            if identity
            else "This computer"
        )
        for finding in group:
            print_text(f"  {finding.verdict.value:8} {finding.check:12} {finding.text}")
            if finding.remedy:
                print_text(f"  {'':21} {finding.remedy}")
    if count := sum(finding.verdict is Severity.PROBLEM for finding in findings):
        raise FiredeskError(f"{counted(count, 'problem')} found")


@click.command()
@click.argument("path", type=click.Path(path_type=Path, readable=False))
@json_option
@click.pass_obj
def dump(session: Session, path: Path, as_json: bool) -> None:
    """Record a device in a new folder or .zip file, which --dump opens. Changes nothing."""
    made = session.with_studio(lambda studio: studio.choose(session.device).save_dump(path))
    counts = {"descriptors": len(made.descriptors), "exchanges": len(made.exchanges)}
    if as_json:
        print_json({"path": str(path), **counts, "notes": made.notes})
        return
    print_text(f"Saved {path}, with {len(made.exchanges)} answers.")
    for note in made.notes:
        print_text(f"Note: {note}")


def _finding_json(finding: Finding) -> dict[str, object]:
    return {
        "guid": finding.unit.identity.guid if finding.unit else None,
        "check": finding.check,
        "state": finding.verdict.value,
        "text": finding.text,
        "remedy": finding.remedy or None,
    }
