"""Channel names: one spelling for each electrode, matching by name, and positions where they are known."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from eegaug.core.errors import InputError

_ELECTRODE = re.compile(r"(fp|af|fc|ft|cp|tp|po|fcc|ccp|cpp|ffc|[fctpoian])(\d{1,2}|z)(h?)", re.IGNORECASE)
_NOT_EEG = re.compile(
    r"""(eeg[ ._:-]+)?(
        ([hvlr][ _-]?|left\W|right\W)?(eog|emg|aux) | e[ck]g | resp | gsr | temp | ppg | plet | erg\d | heart | optics
        | status | trig | marker | event | stim | sync | counter | interpolated | (original\W?)?time
        | acc | gyr | magnet | bat(tery|$) | dt$ | deltatime | valid | headband | raw[ _]?cq | .*(quality|impedance)
        | (cq|eq|hsi|mot|pow|pm|fe|mc)[ ._]                   # Emotiv's and Muse's contact, motion and other streams
        | (delta|theta|alpha|beta|gamma)[ ._] | mellow | concentration
    )""",
    re.IGNORECASE | re.VERBOSE,
)


def is_eeg_name(name: str) -> bool:
    """False for names such as ``HEOG`` and ``EMG1``. Most formats have no channel types, and call everything EEG."""
    return not _NOT_EEG.match(name)


def is_electrode(name: str) -> bool:
    """Whether this names a place of the 10-05 system."""
    return bool(_ELECTRODE.fullmatch(clean_name(name)))


def clean_name(name: str) -> str:
    """``C3..``, ``EEG C3-REF`` and ``c3`` all become ``C3``. A name that is no electrode is only trimmed."""
    name = name.strip()
    bare = re.sub(r"(?i)^eeg[\s:._-]+|[\s_-]+(ref|le|avg|a1|a2|m1|m2)$", "", name.rstrip("."))
    match = _ELECTRODE.fullmatch(bare)
    if not match:
        return name
    return match[1].upper().replace("FP", "Fp") + (match[2] + match[3]).lower()


def clean_names(names: Sequence[str]) -> tuple[str, ...]:
    """`clean_name` for each, except where two channels would end up with one name."""
    cleaned = [clean_name(str(name)) for name in names]
    return tuple(new if cleaned.count(new) == 1 else str(old) for old, new in zip(names, cleaned, strict=True))


def numbered(count: int) -> tuple[str, ...]:
    """``ch1``, ``ch2`` and so on, for rows without names."""
    return tuple(f"ch{index + 1}" for index in range(count))


def find_channels(wanted: Sequence[str], names: Sequence[str], advice: str) -> list[int]:
    """The position in ``names`` of each wanted channel."""
    lookup = {clean_name(name).casefold(): index for index, name in enumerate(names)}
    keys = [clean_name(str(name)).casefold() for name in wanted]
    if missing := [str(name) for name, key in zip(wanted, keys, strict=True) if key not in lookup]:
        raise InputError(f"The data has no channel {', '.join(missing)}. It has {', '.join(names)}. {advice}")
    return [lookup[key] for key in keys]


def mirror_name(name: str) -> str | None:
    """The electrode across the midline (``C3`` for ``C4``, ``Cz`` for ``Cz``), or None if the name is no electrode."""
    match = _ELECTRODE.fullmatch(clean_name(name))
    if not match:
        return None
    if match[2] == "z":
        return match[0]
    number = int(match[2])
    return f"{match[1]}{number + 1 if number % 2 else number - 1}{match[3]}"


def located_info(names: Sequence[str], sfreq: float) -> Any:
    """An MNE ``Info`` with standard 10-05 positions, or None unless every channel has one."""
    import mne

    montage = _montage()
    if not set(names) <= set(montage.ch_names):
        return None
    return mne.create_info(list(names), sfreq, "eeg").set_montage(montage, verbose="error")


@cache
def _montage() -> Any:
    import mne

    renamed = "colin27_1005" in mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage("colin27_1005" if renamed else "standard_1005")
