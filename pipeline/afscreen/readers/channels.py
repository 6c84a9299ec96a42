"""Choose the ECG among a file's channels, by their names."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache

from afscreen.errors import RecordingError
from afscreen.readers.failures import NoSuchChannelError, NotEcgError

Lead = str | int | None
"""A channel's name, its number counted from 1, ``all`` for every ECG lead, or None to choose by name."""

_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_ECG = re.compile(r"e[ck]g|ele[ck]tro[ck]ardio|экг|心電|心电|심전도")
_ECG_WORD = re.compile(
    r"e[ck]g(?:\d{1,3}[a-z]?|bit|raw|data|signal|(?:lead|ch)\d?|[mμu]v|[a-z])?|ele[ck]tro[ck]ardio[a-z]*|экг|心電図?|心电图?|심전도"
)
_LEAD_WORD = re.compile(r"lead|ableitung|derivation|derivacion|derivazione|afleiding|ml|d")
_LEAD = re.compile(rf"(?:e[ck]g)?(?:{_LEAD_WORD.pattern})?(i{{1,3}}|av[rlf]|m?v\d|mcl\d?|c[ms]\d|cc5)")
_UNIT = re.compile(r"[mμun]?v|(?:milli|micro)?volts?|counts?|adc|adu|lsb|raw")
_GENERIC = re.compile(
    r"(?:value|wert|messwert|valeur|valor|voltage|spannung|amplitude|signal|sig|data|val|channel|kanal|chan"
    r"|column|col|analog|filtered|clean|ruhe|resting|ch|[a-z]?|[a-z]{2}\d)\d{0,2}"
)
_NOT_ECG = re.compile(
    r"(?:rri?|rrs|ibi|nn|hr|hrv|bpm|heartrate|rate|pulse?|intervals?|peaks?|rpeaks?|beats?|onsets?|offsets?"
    r"|phase|quality|status|markers?|events?|triggers?|annotations?|labels?|class|flags?|battery|off|leadoff"
    r"|resp|respirat[a-z]+|pzt|rip|(?:air)?flow|thor|thora[xc][a-z]*|abdo|abdom[a-z]+|snore|pleth|ppg|bvp|spo2|sao2|co2|abp|art|pap|cvp"
    r"|n?i?bp|pressure|eeg|[lr]?eog|emg|eda|gsr|acc|accel[a-z]*|acc[xyz]|gyro?[a-z]*|magn?|temp|temperature"
    r"|position|light|lux|fpz?|[fcp]z|oz|age|sex|gender|fs|duration|probability"
    r"|[bspi]cg|egg|(?:ballisto|seismo|phono)[ck]ardio[a-z]*|impedan[a-z]+|breath[a-z]*|rsp|edr|plethys[a-z]*"
    r"|steth[a-z]*|gonio|force[a-z]*|fsr|cacc|[fh]spo2|f?nirs)(?:bit|bitrev)?\d{0,2}"
)
"""BITalino adds ``BIT`` or ``BITREV`` to the name of a sensor."""
_ABOUT_ECG = re.compile(
    r"u?u?id|idx|index|seq|no|nr|number|time|timestamps?|date|gain|imp|contact|valid|sqi|snr|noise|mask|type|name"
    r"|file|filename|path|length|frequency|freq|error|state|result|classification"
    r"|height|width|area|qtc?|prq?|qrs|st"
)
"""Beside ``ECG``, these make a name that of something about the ECG."""
_OTHER_AMPLIFIER = re.compile(r"(?:rsp|ppg|eda|gsr|skt|emg|eeg|eog|egg|oxy|nibp|nico|ebi)100[a-e]?")
"""Biopac calls a channel after its amplifier, as in ``RSP100C``."""
_EEG_DERIVATION = re.compile(r"[fcpot]\d [am][12]")
_OTHER_UNIT = re.compile(r"[(\[](?:m?g|bpm|rpm|mmhg|dps|%)[)\]]")
_R_TO_R = re.compile(r"(?<![a-z])r[-_ ](?:to[-_ ])?r(?![a-z])", re.IGNORECASE)
_SHEET_AND_LEAD = re.compile(r"sheet ?(\d{1,4})(?::(.+))?", re.IGNORECASE)
_HARMLESS = re.compile(
    r"[a-z]{0,3}\d{1,3}[a-z]{0,3}|(?:[lr][al]|hz|einthoven|goldberger|(?:bi|uni)polar|aux|ref|cal|noise|chest|limb"
    r"|left|right|upper|lower|arm|leg|wrist|modified|mod|rhythm|cardiac|heart|stream|sensor|wave(?:form)?)\d?"
)
"""With the words of channels, what a lead's name may show."""
_MAX_LISTED = 64

_passed_over: ContextVar[list[int] | None] = ContextVar("passed_over", default=None)


def fold(text: str) -> str:
    """Text without case, Latin accents or width, for comparing names."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", plain).casefold().strip()


def words(name: str) -> list[str]:
    """The words of a name, folded; camel case is split."""
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)))


def _bare_words(name: str) -> list[str]:
    return words(_BRACKETS.sub(" ", name))


@lru_cache(maxsize=512)
def is_other_signal(name: str) -> bool:
    """Whether the name is of something that is not an ECG waveform, such as ``Resp`` or ``ECG_Rate``."""
    parts = _bare_words(_R_TO_R.sub("RR", name))
    also_other = _ABOUT_ECG if _ECG.search(fold(name)) else _OTHER_AMPLIFIER
    return any(_NOT_ECG.fullmatch(part) or also_other.fullmatch(part) for part in parts) or bool(
        _EEG_DERIVATION.fullmatch(" ".join(parts)) or _OTHER_UNIT.search(fold(name))
    )


@lru_cache(maxsize=512)
def ecg_rank(name: str) -> int | None:
    """0 for lead I, 1 for lead II, 2 for an ECG of no stated lead, 3 for another lead, else None."""
    if is_other_signal(name):
        return None
    says_ecg = bool(_ECG.search(fold(name)))
    parts = words(name) if says_ecg else _bare_words(name)
    if parts == ["v"]:  # a bedside monitor's chest lead
        return 3
    parts = [part for part in parts if not _UNIT.fullmatch(part)]
    if numbered := re.fullmatch(r"(?:e[ck]g)?lead([123])", "".join(parts)):
        return (0, 1, 3)[int(numbered[1]) - 1]
    if says_ecg or len(parts) == 1 or any(map(_LEAD_WORD.fullmatch, parts)):
        for part in parts:
            if lead := _LEAD.fullmatch(part):
                return {"i": 0, "ii": 1}.get(lead[1], 3)
    return 2 if says_ecg else None


def is_channel_word(word: str) -> bool:
    """Whether a word is one that channels are called by, and so not somebody's name."""
    folded = fold(word)
    return bool(_ECG.match(folded)) or any(
        pattern.fullmatch(folded) for pattern in (_LEAD, _LEAD_WORD, _UNIT, _GENERIC, _NOT_ECG)
    )


def _is_qualified(name: str) -> bool:
    """Whether the name has a word unknown here, which may make it something else than a plain ``ECG``."""
    return not all(map(is_channel_word, _bare_words(name)))


def printable(name: str) -> str:
    """A channel's name without control characters, and of bounded length."""
    return "".join(filter(str.isprintable, name)).strip()[:60]


def _is_harmless(word: str) -> bool:
    if _ECG.match(word):
        return bool(_ECG_WORD.fullmatch(word) or _LEAD.fullmatch(word))
    return is_channel_word(word) or bool(_HARMLESS.fullmatch(word))


@lru_cache(maxsize=512)
def plain_name(name: str, typed: str = "") -> str:
    """Of free text, which may name the patient, only the words that describe a channel or that the user typed."""
    parts = re.findall(r"[^\W_]+", name)
    kept = [part for part in parts if all(_is_harmless(word) or word in words(typed) for word in words(part))]
    if kept == parts:
        return printable(name)
    telling = (part for part in kept if not re.fullmatch(r"\d+|[^\dI]", part))  # no initial, nor a piece of a date
    return printable(" ".join(telling)) or "ECG" * mentions_ecg(name)


@contextmanager
def passed_over() -> Iterator[list[int]]:
    """Collect the ECG leads that the choice by name leaves aside, in this thread alone."""
    others: list[int] = []
    token = _passed_over.set(others)
    try:
        yield others
    finally:
        _passed_over.reset(token)


def _listing(shown: Mapping[int, str]) -> str:
    entries = [f"{index + 1} = {printable(name) or 'unnamed'}" for index, name in shown.items()]
    return ", ".join(entries[:_MAX_LISTED]) + (", ..." if len(entries) > _MAX_LISTED else "")


def _asked_for(names: Mapping[int, str], lead: str | int) -> list[int]:
    if isinstance(lead, str):
        wanted = words(lead)
        for matches in (
            lambda name: name.strip() == lead.strip(),
            lambda name: wanted and wanted in (words(name), _bare_words(name)),
            lambda name: wanted and not lead.strip().isdecimal() and Counter(wanted) <= Counter(words(name)),
        ):
            if found := [index for index, name in names.items() if matches(name)]:
                return found
    number = str(lead).strip()
    return [index for index in names if str(index + 1) == number]


def choose_channel(names: Mapping[int, str], lead: Lead, shown: Mapping[int, str] | None = None) -> int:
    """The position of the channel to read.

    Parameters
    ----------
    names
        Each channel's name, or an empty one, by its position from 0.
    lead
        What the user asked for, if anything.
    shown
        The names to put in messages, where those in the file may be personal.
    """
    shown = names if shown is None else shown
    if not names:
        raise NotEcgError("holds no ECG: it has no signal. Name the file with the waveform.")
    if lead is not None:
        found = _asked_for(names, lead)
        if len(found) == 1:
            return found[0]
        cause = "several channels match" if found else "no channel matches"
        raise NoSuchChannelError(f"{cause} --lead {lead}. Give one of these by name or number: {_listing(shown)}.")
    ranked = [
        (rank, _is_qualified(name), index) for index, name in names.items() if (rank := ecg_rank(name)) is not None
    ]
    if ranked:
        first, *others = (index for *_, index in sorted(ranked))
        if (collected := _passed_over.get()) is not None:
            collected += others
        return first
    possible = [index for index, name in names.items() if not is_other_signal(name)]
    if len(possible) == 1:
        return possible[0]
    if not possible:
        raise NotEcgError(
            f"holds no ECG, only {_listing(shown)}. "
            "Name the file with the waveform, or if one of these is an ECG, choose it with --lead."
        )
    raise RecordingError(
        f"no channel is named as an ECG. Choose one with --lead, by name or number: {_listing(shown)}."
    )


def mentions_ecg(text: str) -> bool:
    return bool(_ECG.search(fold(text)))


def is_all(lead: Lead) -> bool:
    return isinstance(lead, str) and lead.strip().casefold() == "all"


def sheet_and_lead(lead: Lead) -> tuple[int, Lead] | None:
    """What ``sheet2`` or ``sheet2:ECG`` asks for. Sheets go by number, as their titles often name patients."""
    asked = _SHEET_AND_LEAD.fullmatch(str(lead))
    return (int(asked[1]), asked[2]) if asked else None


def choose_channels(names: Mapping[int, str], lead: Lead, shown: Mapping[int, str] | None = None) -> list[int]:
    """As `choose_channel`; but for ``all``, the channel that it would choose and then every other ECG lead."""
    if not is_all(lead):
        return [choose_channel(names, lead, shown)]
    first = choose_channel(names, None, shown)
    return [first, *(index for index, name in names.items() if index != first and ecg_rank(name) is not None)]
