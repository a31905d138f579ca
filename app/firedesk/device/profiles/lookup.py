"""Finds a model's profile among those that ship with Firedesk and those of the user."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from platformdirs import user_config_path

from firedesk.device.profiles.profile import Profile, parse_profile
from firedesk.text_files import read_settings_text
from firedesk_resources import PROFILES

MAX_USER_PROFILES = 200


def user_folder() -> Path:
    return user_config_path("firedesk") / "profiles"


@cache
def built_in_profiles() -> tuple[Profile, ...]:
    return tuple(parse_profile(read_settings_text(f)) for f in sorted(PROFILES.glob("*.toml")))


def user_profiles() -> tuple[list[Profile], list[str]]:
    """Those that can be read, and what is wrong with the others."""
    profiles, problems = [], []
    files = sorted(f for f in user_folder().glob("[!.]*") if f.suffix.lower() == ".toml")
    for file in files[:MAX_USER_PROFILES]:
        try:
            profiles.append(parse_profile(read_settings_text(file)))
        except OSError as error:
            problems.append(f"{file} is ignored: {error.strerror}")
        except (ValueError, RecursionError) as error:
            problems.append(f"{file} is ignored: {error}")
    if len(files) > MAX_USER_PROFILES:
        problems.append(f"only the first {MAX_USER_PROFILES} profiles in {user_folder()} are read")
    return profiles, problems


def find_profile(model: str, rom_name: str) -> tuple[Profile, list[str]]:
    """A user's profile takes the place of a built-in one, but can only add to its dangers."""
    own, problems = user_profiles()
    known, wanted = (
        _best(profiles, model, rom_name) for profiles in (list(built_in_profiles()), own)
    )
    if not wanted.models:
        return known, problems
    dangers = known.dangers.together_with(wanted.dangers)
    return replace(wanted, family=wanted.family or known.family, dangers=dangers), problems


def _best(profiles: list[Profile], model: str, rom_name: str) -> Profile:
    keys = (f"{model}:{rom_name.lower()}", model)
    return next((p for key in keys for p in profiles if key in p.models), Profile())
