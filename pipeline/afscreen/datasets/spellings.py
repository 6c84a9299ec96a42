"""What people call the classes, the rhythms and the columns of their tables."""

import re
import unicodedata

from afscreen.datasets.example import Label, PartialLabel
from afscreen.datasets.reference import Says
from afscreen.readers.channels import words
from afscreen.recording import Rhythm

_AF = (
    *("af", "afib", "atrialfib", "atrialfibrillation", "vhf", "vorhofflimmern", "fa"),
    *("fibrillationauriculaire", "fibrillationatriale", "fibrilacionauricular"),
)
_NOT_BEFORE = ("not", "non", "no", "without", "negative", "kein", "nicht", "ohne", "pasde", "sans", "sin")
_NOT_AFTER = ("negative", "neg", "absent", "free", "no", "notdetected", "negativ")

_SPELLINGS: dict[Label, str] = {
    Rhythm.NORMAL: "n normal norm nsr sr sinus sinusrhythm normalrhythm normalsinus normalsinusrhythm "
    "sinusrhythmus rythmesinusal ritmosinusal",
    Rhythm.AF: " ".join(["a", *_AF, *(name + yes for name in _AF for yes in ("positive", "pos", "present"))]),
    Rhythm.OTHER: "o other others otherrhythm otherrhythms otherarrhythmia andere sonstige autre otro",
    Rhythm.NOISY: "noisy noise toonoisy toonoisytoclassify noisyrecording unreadable artifact artefact "
    "poorquality poorrecording poorsignal rauschen bruit ruido",
    PartialLabel.NOT_AF: " ".join(
        [*(no + name for no in _NOT_BEFORE for name in _AF), *(name + no for name in _AF for no in _NOT_AFTER)]
    ),
    PartialLabel.AF_OR_OTHER: "aforother",
}
_LABELS = {spelling: label for label, text in _SPELLINGS.items() for spelling in text.split()}

# The codes of PhysioNet's databases, then words. In the MIT-BIH AF database N stands for every other rhythm.
_RHYTHM_SPELLINGS = {
    Says.AF: "paf paroxysmalaf paroxysmalatrialfibrillation persistentaf permanentaf afepisode",
    Says.FLUTTER: "afl aflutter flutter atrialflutter vorhofflattern flutterauriculaire flutterauricular",
    Says.VT: "vt vtach nsvt ventriculartachycardia",
    Says.VF: "vf vfib vfl ventricularfibrillation ventricularflutter kammerflimmern",
    Says.SVT: "svta at pat svt psvt avnrt avrt atrialtachycardia supraventriculartachycardia",
    Says.PACED: "p pm paced pacing pacedrhythm pacemaker",
    Says.AV_BLOCK: "bii biii b3 avb avblock heartblock chb completeheartblock seconddegreeavblock thirddegreeavblock",
    Says.ASYSTOLE: "asys asystole pause sinuspause sinusarrest",
    Says.OTHER: "ab b bi ivr j nod prex sab sbr t ver bigeminy trigeminy atrialbigeminy ventricularbigeminy "
    "ventriculartrigeminy junctional junctionalrhythm nodal nodalrhythm idioventricularrhythm bradycardia "
    "sinusbradycardia sinustachycardia sinusarrhythmia",
    Says.NOT_AF: "n none",
    Says.UNREADABLE: "leadoff signalloss nosignal",
    Says.UNKNOWN: "hgea unknown unclear uncertain unsure undetermined unclassified aforother",
}
_RHYTHMS = {spelling: says for says, text in _RHYTHM_SPELLINGS.items() for spelling in text.split()}

_DASHES = dict.fromkeys([*range(0x2010, 0x2016), 0x2212], "-")
_WRAPPING = " \"'`*_.,;:()[]{}\u2018\u2019\u201c\u201d\u201e\u00ab\u00bb"
_WORDS_ONLY = re.compile(r"[^\W_]+(?:[\s_./(-]+[^\W_]+)*!?")
_SIGNED = re.compile(r"(?P<name>.*[^\W_])\s*[(\[]?(?P<sign>[+-])(?:ve)?", re.IGNORECASE)
_LONGEST_CELL = 80

# Each in order of preference.
LABEL_COLUMNS = (
    "label labels truelabel class classname rhythm rhythmlabel diagnosis dx reference groundtruth truth "
    "classification annotation target category answer prediction result y klasse diagnose befund rhythmus "
    "classe rythme clase etiqueta"
)
RECORD_COLUMNS = (
    "record recordname recordid recording recordingname recordingid file filename filepath path ecgfile "
    "ecgid ecg rec datei dateiname aufnahme fichier archivo name id"
)
_PEOPLE = "subject subj patient participant person proband sujet paciente user individual volunteer"
_IDENTIFIERS = ("", "id", "no", "number", "nr", "num", "nummer", "code", "key", "name", "identifier", "mrn")
SUBJECT_COLUMNS = " ".join(
    [
        *(person + identifier for person in _PEOPLE.split() for identifier in _IDENTIFIERS),
        *("id" + person for person in _PEOPLE.split()),
        "pid usubjid mrn medicalrecordnumber medicalrecordno hospitalnumber nhsnumber nhsno empi patientenid "
        "patientennummer patientennr patid patno patnr ptid ptno",
    ]
)
COLUMN_NAMES = frozenset(f"{LABEL_COLUMNS} {RECORD_COLUMNS} {SUBJECT_COLUMNS}".split())


def key(cell: str) -> str:
    """A cell without case, accents, spaces or punctuation."""
    return "".join(words(cell[:_LONGEST_CELL]))


def label_of(cell: str) -> Label | None:
    """What a cell says. A sign is never dropped: ``AF-`` is not AF, and ``AF?`` or ``!AF`` is no label at all."""
    if cell.strip("'") in ("~", "\uff5e", "\u02dc", "\u223c"):
        return Rhythm.NOISY
    if len(cell) > _LONGEST_CELL:
        return None
    text = unicodedata.normalize("NFKC", cell).translate(_DASHES).strip(_WRAPPING)
    signed = _SIGNED.fullmatch(text)
    name = signed["name"] if signed else text
    if not _WORDS_ONLY.fullmatch(name):
        return None
    if not signed:
        return _LABELS.get(key(name))
    if key(name) not in _AF:
        return None
    return Rhythm.AF if signed["sign"] == "+" else PartialLabel.NOT_AF


def rhythm_of(cell: str) -> Says | None:
    """What a rhythm's name or code says, such as ``Atrial flutter`` or ``(AFL``. None if it is not known."""
    name = unicodedata.normalize("NFKC", cell[: _LONGEST_CELL + 1]).translate(_DASHES).strip(_WRAPPING)
    if _WORDS_ONLY.fullmatch(name) and key(name) in _RHYTHMS:
        return _RHYTHMS[key(name)]
    label = label_of(cell)
    if label is None:
        return None
    return Says.UNREADABLE if label is Rhythm.NOISY else Says(label)
