"""Standard names and positions of electrodes."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

# The rows of the 10-05 system (Oostenveld and Praamstra 2001), front to back.
_ROWS = re.findall(
    r"\w+", "N NFp Fp AFp AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I"
)
_SPELLING = {row.upper(): row for row in _ROWS}
_ELECTRODE = re.compile(rf"({'|'.join(_SPELLING)})(Z|(?:10|[1-9])H?)")
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
# Sites outside the 10-05 system, each placed at its nearest member. These choices are ours.
_NEAREST = {
    **{"A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10", "T1": "FT9", "T2": "FT10"},
    **{"CB1": "I1", "CB2": "I2", "O9": "I1", "O10": "I2", "C3P": "CP3", "C4P": "CP4"},
}
EARS = ("A1", "A2", "M1", "M2")  # the lobes and the mastoids
_PREFIX = re.compile(r"^(EEG|RAW|POL)[\s._:-]+|^EEG(?=[A-Z0-9])", re.IGNORECASE)
_REFERENCE = re.compile(
    r"[\s_:/-]+(REF\d?|LE|LM|AA|AR|AVG?|AVE|AVR|CAR|CLE|LER|ORG|CS2|G2|A12|M12|"
    r"\(?(A1[+/&]?A2|M1[+/&]?M2)\)?(/2)?)$",
    re.IGNORECASE,
)
_JOINED_EAR = re.compile(rf"(?<=[\dZ])(?=({'|'.join(EARS)})$)", re.IGNORECASE)  # C3A2 is C3-A2
_UNIT = re.compile(r"\s*[(\[]\s*[^\W\d]?(V|\w*volts?)\s*[)\]]$|[\s_]+[uµμmn]V$", re.IGNORECASE)
_PADDING = " .\t\x00\xa0'\""


def standard_name(name: str) -> str:
    """`Fc5.` gives FC5, `EEG T3-REF` gives T7 and `FP1-F7` gives Fp1-F7. Other names are only trimmed."""
    bare = _trim(name)
    if bare.upper() in ("VREF", "VERTEX REFERENCE"):
        return "VREF"
    parts = [_electrode(part) for part in re.split(r"\s*[-–:_/]\s*", _JOINED_EAR.sub("-", bare))]  # noqa: RUF001
    if bare.isdigit() and "EEG" in name.upper():
        return f"EEG {bare}"
    if len(parts) <= 2 and all(parts):
        return "-".join(parts)
    return bare.upper() if resembles_electrode(bare) else bare


def name_key(name: str) -> str:
    """The same for all spellings of one channel's name."""
    return standard_name(name).casefold()


def is_standard(name: str) -> bool:
    """Whether a name from `standard_name` is a known electrode or a pair of them."""
    return name.count("-") <= 1 and all(map(_electrode, name.split("-")))


def is_electrode(name: str) -> bool:
    """Whether a name from `standard_name` is one known electrode."""
    return "-" not in name and is_standard(name)


def resembles_electrode(name: str) -> bool:
    """True for near misses, such as P or T11."""
    return re.fullmatch(rf"({'|'.join(_SPELLING)})(\d\d?[A-Z']?)?", name.upper()) is not None


def standard_positions(names: Sequence[str]) -> np.ndarray:
    """[N, 3] unit vectors of MNE's spherical_1005. A pair lies at its midpoint; an unknown name is NaN."""
    return place([standard_name(name) for name in names], _standard_sites())


def place(names: Sequence[str], sites: dict[str, np.ndarray]) -> np.ndarray:
    """[N, 3] unit vectors for electrodes or pairs, from the unit vectors in `sites`."""
    positions = np.full((len(names), 3), np.nan)
    for row, name in enumerate(names):
        parts = [name] if name in sites else name.split("-")
        if all(part in sites for part in parts):
            middle = np.mean([sites[part] for part in parts], axis=0)
            length = np.linalg.norm(middle)
            # Opposite electrodes, such as A1-A2, are joined over the top of the head.
            positions[row] = middle / length if length > 1e-3 else (0, 0, 1)
    return positions


def _trim(name: str) -> str:
    name = " ".join(name.split())
    while True:
        shorter = _REFERENCE.sub("", _UNIT.sub("", _PREFIX.sub("", name.strip(_PADDING))))
        if shorter == name or not shorter.strip(_PADDING):
            return name
        name = shorter


def _electrode(name: str) -> str:
    """The standard spelling, or "" if this is no electrode."""
    name = name.strip(_PADDING).upper()
    if name in _NEAREST:
        return name
    match = _ELECTRODE.fullmatch(_OLD_NAMES.get(name, name))
    return _SPELLING[match[1]] + match[2].lower() if match else ""


@cache
def _standard_sites() -> dict[str, np.ndarray]:
    from mne.channels import make_standard_montage

    metres = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    sites = {str(name): point / np.linalg.norm(point) for name, point in metres.items()}
    return sites | {name: sites[nearest] for name, nearest in _NEAREST.items()}
