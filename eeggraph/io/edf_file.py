"""The bytes of an EDF or BDF file. The header's fields on the patient are never parsed."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eeggraph.errors import UserError
from eeggraph.io.decoded import check_size

_FIELDS = {  # bytes for each channel, in the header's order
    **{"label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8},
    **{"digital minimum": 8, "digital maximum": 8, "filters": 80, "samples per record": 8},
}


@dataclass(frozen=True)
class EdfFile:
    """A checked header, and the records behind it. Channels go by their place in the header."""

    header: dict[str, list[str]]  # by field, then by channel
    records: np.ndarray  # [records, bytes], mapped
    record_seconds: float
    samples: list[int]  # in a record, by channel
    width: int  # bytes in a sample
    start: str  # dd.mm.yyhh.mm.ss

    def raw_bytes(self, channel: int) -> np.ndarray:
        start = sum(self.samples[:channel]) * self.width
        return np.ascontiguousarray(self.records[:, start : start + self.samples[channel] * self.width])

    def digital(self, channel: int) -> np.ndarray:
        stored = self.raw_bytes(channel).ravel()
        if self.width == 2:
            return stored.view("<i2")
        padded = np.zeros((len(stored) // 3, 4), np.uint8)
        padded[:, 1:] = stored.reshape(-1, 3)
        return padded.view("<i4").ravel() >> 8

    def physical(self, channel: int) -> np.ndarray:
        low, high, digital_low, digital_high = (
            _number(self.header[f"{kind} {end}"][channel], f"{kind} {end}")
            for kind in ("physical", "digital")
            for end in ("minimum", "maximum")
        )
        if digital_high == digital_low:
            raise UserError(f"its header gives {self.header['label'][channel]} no digital range to scale by.")
        gain = (high - low) / (digital_high - digital_low)
        return self.digital(channel) * gain + (low - digital_low * gain)

    def codes(self, channel: int) -> np.ndarray:
        """A trigger channel's whole numbers. BioSemi's are the stored bits, whatever scale is stated."""
        values = self.physical(channel)
        if self.is_status(channel):
            scaled = (
                np.abs(values - values.round()).max() < 0.01 and self.header["unit"][channel] != "Boolean"
            )
            return values.round().astype(int) if scaled else self.digital(channel)
        return values.round()

    def is_status(self, channel: int) -> bool:
        return self.width == 3 and self.header["label"][channel].lower() == "status"

    def rate(self, channel: int) -> float:
        return self.samples[channel] / self.record_seconds

    def annotation_channels(self) -> list[int]:
        labels = self.header["label"]
        return [row for row, label in enumerate(labels) if label[1:].lower() == "df annotations"]


def open_file(path: Path) -> EdfFile:
    """Read the header and map the records. A damaged or truncated file is a UserError."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        fixed = stream.read(256)
        if fixed[:8] != b"\xffBIOSEMI" and fixed[:8].strip(b" \x00") != b"0":
            raise UserError("it does not start as an EDF or BDF file does.")
        if len(fixed) < 256:
            raise UserError("it is truncated within its header. Copy or export it again.")
        count = int(_number(field_text(fixed[252:256]), "number of channels"))
        check_size(count, 0)
        if count < 1:
            raise UserError("its header lists no channels.")
        if size < 256 * (count + 1):
            raise UserError("it is truncated within its header. Copy or export it again.")
        header = {
            name: [field_text(stream.read(width)) for _ in range(count)] for name, width in _FIELDS.items()
        }
    samples = [int(_number(text, "samples per record")) for text in header["samples per record"]]
    if min(samples) < 1:
        raise UserError("its header is damaged: a channel has no samples.")
    width = 3 if fixed[0] == 0xFF else 2
    claimed = int(_number(field_text(fixed[236:244]), "number of records"))
    held = (size - 256 * (count + 1)) // (sum(samples) * width)
    if held < max(claimed, 1):
        raise UserError(
            f"it is truncated, or its header is wrong: it claims {claimed:,} records and holds {held:,}. "
            "Copy or export it again."
        )
    shape = (claimed if claimed > 0 else held, sum(samples) * width)  # -1: the recorder never wrote the count
    records = np.memmap(path, np.uint8, "r", 256 * (count + 1), shape)
    seconds = _number(field_text(fixed[244:252]), "duration of a record")
    return EdfFile(header, records, seconds, samples, width, field_text(fixed[168:184]))


def field_text(field: bytes) -> str:
    """Up to any zero byte. Exporters write UTF-8 or Latin-1, whatever the standard says."""
    field = field.split(b"\x00")[0]
    try:
        return field.decode().strip()
    except UnicodeDecodeError:
        return field.decode("latin-1").strip()


def _number(text: str, field: str) -> float:
    try:
        if math.isfinite(number := float(text.replace(",", "."))):
            return number
    except ValueError:
        pass
    # The text is not shown: in a shifted header it could be part of a name.
    raise UserError(f"its header is damaged: the {field} is not a number.")
