"""Finds a model's profile among those that ship with Firedesk and those of the user."""

from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

from platformdirs import user_config_path

from firedesk.device.profiles.profile import Profile, parse_profile
from firedesk.device.vendor.flow import FlowError
from firedesk.device.vendor.validity import check_every_layout
from firedesk.folders import toml_files
from firedesk.text_files import read_settings_text
from firedesk.toml_table import TomlTable
from firedesk_resources import PROFILES

MAX_USER_PROFILES = 200


def user_folder() -> Path:
    return user_config_path("firedesk") / "profiles"


def built_in_profiles(model: str = "") -> list[Profile]:
    """Those that mention that "vendor:model". Parsing all would take a quarter of a `get`."""
    return [_parsed(text) for text in _built_in_texts() if model in text]


def user_profiles() -> tuple[list[Profile], list[str]]:
    """Those that can be read, and what is wrong with the others."""
    profiles = []
    files, problems = toml_files(user_folder(), MAX_USER_PROFILES, "profiles")
    for file in files:
        try:
            profiles.append(_checked(read_settings_text(file)))
        except OSError as error:
            problems.append(f"{file} is ignored: {error.strerror}")
        except (ValueError, RecursionError) as error:
            problems.append(f"{file} is ignored: {error}")
    return profiles, problems


def find_profile(model: str, rom_name: str) -> tuple[Profile, list[str]]:
    """A user's profile takes the place of a built-in one, but can only add to its dangers."""
    own, problems = user_profiles()
    known, wanted = (_best(each, model, rom_name) for each in (built_in_profiles(model), own))
    if not wanted.models:
        return known, problems
    return _laid_over(known, wanted), problems


def check_vendor_table(profile: Profile, model_id: str) -> None:
    """Raises ValueError, which names the key."""
    reader = profile.vendor_reader(model_id)
    try:
        check_every_layout(reader.read())
    except FlowError as error:
        table = reader.tables.get(error.id) or TomlTable({}, path=("vendor",))
        raise table.mistake(str(error)) from error


@cache
def _built_in_texts() -> tuple[str, ...]:
    return tuple(file.read_text("utf-8") for file in sorted(PROFILES.glob("*.toml")))


_parsed = cache(parse_profile)


@lru_cache(maxsize=MAX_USER_PROFILES)
def _checked(text: str) -> Profile:
    """What a built-in profile forbids is forbidden in the user's too."""
    profile = parse_profile(text)
    for model in profile.models if profile.vendor_table else ():
        known = _best(built_in_profiles(model[:13]), model[:13], model[14:])
        check_vendor_table(_laid_over(known, profile), model[:13])
    return profile


def _laid_over(known: Profile, own: Profile) -> Profile:
    """One that only renames some blocks must not cost the unit its maker's mixer."""
    return replace(
        own,
        family=own.family or known.family,
        dangers=known.dangers.together_with(own.dangers),
        rates=own.rates or known.rates,
        vendor_table=own.vendor_table or known.vendor_table,
    )


def _best(profiles: list[Profile], model: str, rom_name: str) -> Profile:
    keys = (f"{model}:{rom_name.lower()}", model)
    return next((p for key in keys for p in profiles if key in p.models), Profile())
