"""PTB-XL, in its 100 Hz and 500 Hz files. A patient may have several records."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from afscreen.datasets.example import Example, Group
from afscreen.datasets.fetcher import fetch_files
from afscreen.datasets.hospital import HospitalEcg
from afscreen.datasets.records import fetch_records, read_leads
from afscreen.datasets.source import DataSource
from afscreen.errors import DatasetError

TABLE = "ptbxl_database.csv"
AF_CODE = "AFIB"
RHYTHM_CODES = {"SR", "SARRH", "SBRAD", "STACH", "SVARR", "SVTAC", "PSVT", "AFIB", "AFLT", "BIGU", "TRIGU", "PACE"}
GROUP_CODES = {
    Group.FLUTTER: {"AFLT"},
    Group.VENTRICULAR_BEATS: {"PVC"},
    Group.BUNDLE_BRANCH_BLOCK: {"CLBBB", "CRBBB"},
}


@dataclass(frozen=True)
class _Listed:
    """A record in use, as the database's table gives it."""

    path: str
    patient: int
    codes: frozenset[str]
    leads: list[str]

    @classmethod
    def of(cls, row: dict[str, str], path_column: str, leads: list[str]) -> "_Listed":
        codes = frozenset(re.findall(r"'([^']+)'", row["scp_codes"]))
        return cls(row[path_column], int(float(row["patient_id"])), codes, leads)


@dataclass(frozen=True)
class PtbxlSource(DataSource):
    """Ids under ``set_aside_from`` at 100 Hz, and ``ids_at_500_hz``, with spaces between them. No other is read."""

    leads: list[str]
    set_aside_from: int
    leads_at_500_hz: list[str] = field(default_factory=lambda: ["I", "II"])
    ids_at_500_hz: str = ""

    def _listed(self, downloads: Path) -> list[_Listed]:
        table = fetch_files("ptbxl", [TABLE], downloads) / TABLE
        wanted, listed = set(self.ids_at_500_hz.split()), {}
        try:
            with table.open(newline="", encoding="utf-8-sig") as file:
                for row in csv.DictReader(file):
                    if row["ecg_id"] in wanted:
                        listed[row["ecg_id"]] = _Listed.of(row, "filename_hr", self.leads_at_500_hz)
                    elif int(row["ecg_id"]) < self.set_aside_from:
                        listed[row["ecg_id"]] = _Listed.of(row, "filename_lr", self.leads)
        except (KeyError, TypeError, ValueError) as error:
            raise DatasetError(f"{table}: is not PTB-XL's table ({error!r}). Delete it and fetch it again.") from error
        if unknown := sorted(wanted - set(listed)):
            raise DatasetError(
                f"{table}: lacks {len(unknown):,} of ids_at_500_hz, such as {unknown[0]}. "
                "Correct that setting, or delete the table and fetch it again."
            )
        return list(listed.values())

    def ecgs(self, downloads: Path) -> Iterator[HospitalEcg]:
        """A statement counts by its presence, as the database gives most rhythms a likelihood of 0."""
        listed = self._listed(downloads)
        folder = fetch_records("ptbxl", [record.path for record in listed], (".hea", ".dat"), downloads)
        for record in listed:
            header = folder / f"{record.path}.hea"
            yield HospitalEcg(header.stem, f"ptbxl/{record.patient}", read_leads(header, record.leads), record.codes)

    def examples(self, downloads: Path) -> Iterator[Example]:
        for ecg in self.ecgs(downloads):
            unstated = () if ecg.codes & RHYTHM_CODES else (Group.NO_RHYTHM_STATED,)
            for example in ecg.examples(AF_CODE, GROUP_CODES):
                yield replace(example, groups=example.groups + unstated)
