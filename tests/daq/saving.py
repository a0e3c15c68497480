"""One made-up run, saved in every format. Libraries write those that they can."""

import io
import struct

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.io import savemat
from scipy.spatial.transform import Rotation

RATE_HZ = 20.0
TIME_S = np.arange(600) / RATE_HZ
# Calm for 8 s, then waves. The model passes 20 degrees at 22 s, and stays over.
WAVE_MM = (40 * np.sin(2 * np.pi * TIME_S) * (TIME_S > 8) + 0.1 * np.sin(TIME_S**2)).round(3)
ROLL_DEG = (np.interp(TIME_S, [20, 24], [0, 40]) + WAVE_MM / 40).round(3)
NAMES = ["Time [s]", "Roll [deg]", "Wave [mm]"]
TABLE = np.column_stack([TIME_S, ROLL_DEG, WAVE_MM])
ROWS = [["Run 12"], [], NAMES, *TABLE.tolist()]


def written(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


def lines(rows, separator="\t"):
    return "".join(separator.join(map(str, row)) + "\r\n" for row in rows).encode()


def h5py():
    """The newest Python may have none yet."""
    return pytest.importorskip("h5py")


def mat(variables, **options):
    return written(lambda file: savemat(file, variables, **options))


def mat_7_3(variables, folder):
    hdf5storage = pytest.importorskip("hdf5storage")

    path = folder / "written.mat"
    path.unlink(missing_ok=True)
    hdf5storage.savemat(str(path), variables, store_python_metadata=False)
    return path.read_bytes()


def hdf5(datasets, **attributes):
    """Each dataset is its values, or those and its attributes."""

    def write(content):
        with h5py().File(content, "w") as file:
            file.attrs.update(attributes)
            for name, item in datasets.items():
                values, stated = item if isinstance(item, tuple) else (item, {})
                file.create_dataset(name, data=values, compression="gzip").attrs.update(stated)

    return written(write)


def tdms(groups, **properties):
    from nptdms import ChannelObject, TdmsWriter

    def write(content):
        with TdmsWriter(content) as file:
            for part in np.split(np.arange(len(TIME_S)), 3):
                file.write_segment(
                    [
                        ChannelObject(
                            group, name, values[part], {"unit_string": unit, **properties}
                        )
                        for group, channels in groups.items()
                        for name, unit, values in channels
                    ]
                )

    return written(write)


def xlsx(sheets):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def xls(sheets):
    from xlwt import Workbook

    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for index, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(index, column, cell)
    return written(book.save)


def ods(sheets):
    import pandas as pd

    def write(content):
        with pd.ExcelWriter(content, engine="odf") as book:
            for name, rows in sheets.items():
                pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)

    return written(write)


def parquet(columns):
    return written(lambda file: pq.write_table(pa.table(columns), file))


def lvm(x_columns="One", segments=1, pause_s=0, remark=""):
    rows = [["LabVIEW Measurement", ""], ["X_Columns", x_columns], ["***End_of_Header***", ""]]
    each = 2 if x_columns == "Multi" else 1
    for number, part in enumerate(np.split(TABLE, segments)):
        began = f"10:00:{part[0, 0] + number * pause_s:06.3f}"
        keys = {"Samples": len(part), "Date": "2026/03/04", "Time": began, "X0": 0, "Delta_X": 0.05}
        rows += [["", ""], ["Channels", 2], ["Y_Unit_Label", "deg", *[""] * (each - 1), "mm"]]
        rows += [[key, value, *[""] * (each - 1), value] for key, value in keys.items()]
        rows += [["***End_of_Header***", ""]]
        rows += [["X_Value", "Roll", *["X_Value"] * (each - 1), "Wave", "Comment"]]
        for time_s, roll, wave in part:
            x = "" if x_columns == "No" else f"{time_s - part[0, 0]:.6f}"
            said = [remark] if remark and time_s == 5 else []
            rows.append([x, f"{roll:.6f}", *[x] * (each - 1), f"{wave:.6f}", *said])
    return lines(rows)


def smr(pause_s=0, marks=()):
    """Version 6 of CED's layout: two waveforms of floats, each in two blocks, and the keyboard."""
    ticks = (TIME_S * 1000 + 1000 * pause_s * (TIME_S >= 15)).round().astype(int)
    keys = [(round(at_s * 1000), ord(key)) for at_s, key in marks]

    def waveform(values):
        halves = np.split(np.arange(len(ticks)), 2)
        return [
            (ticks[h[0]], ticks[h[-1]], len(h), values[h].astype("<f4").tobytes()) for h in halves
        ]

    pressed = (
        [(keys[0][0], keys[-1][0], len(keys), np.array(keys, "<i4").tobytes())] if keys else []
    )
    channels = [(9, "Roll", "Deg", waveform(ROLL_DEG)), (9, "Wave", "MM", waveform(WAVE_MM))]
    channels.append((5, "Keyboard", "", pressed))
    head = struct.pack(
        "<h10s8s3hi5hid", 6, b"(C) CED 87", b"", 1000, 1, 0, 1024, 3, 0, 0, 0, 0, 0, 1e-6
    )
    head, body = (head + struct.pack("<6BH", 0, 7, 3, 14, 4, 3, 2026)).ljust(512, b"\0"), b""
    for number, (kind, title, unit, blocks) in enumerate(channels):
        place = struct.pack(
            "<hiiih", 0, -1, 1024 + len(body) if blocks else -1, 0, len(blocks)
        ).ljust(102, b"\0")
        about = struct.pack(
            "<ih10pfBxff6p", 50, number, title.encode(), RATE_HZ, kind, 0, 0, unit.encode()
        )
        head += (place + about).ljust(140, b"\0")
        for first, last, count, items in blocks:
            following = -1 if last == blocks[-1][1] else 1024 + len(body) + 20 + len(items)
            body += struct.pack("<4i2h", -1, following, first, last, number, count) + items
    return head.ljust(1024, b"\0") + body


def spike2_variables(integers=False):
    def channel(title, unit, values):
        stored = (values / 0.002).round().astype(np.int16) if integers else values
        about = {"interval": 1 / RATE_HZ, "scale": 0.002, "offset": 0.0, "start": 0.0}
        return {"title": title, "units": unit, "values": stored[:, None], **about}

    keys = {"title": "Keyboard", "resolution": 1e-5, "times": np.array([[3.0], [4.5]])}
    return {
        "run_Ch1": channel("Roll", "deg", ROLL_DEG),
        "run_Ch2": channel("Wave", "mm", WAVE_MM),
        "run_Ch31": keys | {"codes": np.array([[114, 0, 0, 0], [32, 0, 0, 0]], np.uint8)},
    }


def qtm_variables():
    """The ship lies across the tank, so its heel is in no one of the angles."""
    turns = Rotation.from_euler(
        "ZYX", np.outer(ROLL_DEG, [0, 0, 1]) + np.array([80, 0, 0]), degrees=True
    )
    bodies = {
        "Name": np.array(["Ferry"], dtype=object),
        "Positions": np.ones((1, 3, len(TIME_S))),
        "Rotations": turns.as_matrix().transpose(2, 1, 0).reshape(1, 9, -1),
        "RPYs": turns.as_euler("XYZ", degrees=True).T[None],
    }
    labels = np.array(["Wave [mm]", "Spare"], dtype=object)
    board = {"Labels": labels, "Frequency": RATE_HZ, "Data": np.array([WAVE_MM, 0 * WAVE_MM])}
    about = {"Timestamp": "2026-03-04, 14:03:07.000\t9.1", "StartFrame": 1.0, "FrameRate": RATE_HZ}
    return {"run": about | {"RigidBodies": bodies, "Analog": board}}


def qtm_analog(timed=True):
    keys = [["NO_OF_SAMPLES", len(TIME_S)], ["FREQUENCY", RATE_HZ], ["DATA_INCLUDED", "ANALOG"]]
    keys.append(["CHANNEL_NAMES", *NAMES[1:]])
    rows = [[n, *(f"{v:.4f}" for v in row)] for n, row in enumerate(TABLE, start=1)]
    table = [["SAMPLE", "TIME", *NAMES[1:]], *rows] if timed else [row[2:] for row in rows]
    return lines([*keys, *table])


PLAIN = {"roll_deg": ROLL_DEG, "wave_mm": WAVE_MM}
MOTION = [("Roll", "deg", ROLL_DEG), ("Wave", "mm", WAVE_MM)]
SHEETS = {"About": [["Scale", 27], ["Hs", 2.1]], "Data": ROWS}
DATES = np.datetime64("2026-03-04T14:03:07") + (TIME_S * 1000).round().astype("timedelta64[ms]")

# By the file's name. Each takes a folder to work in.
FORMATS = {
    "text.csv": lambda _: lines([NAMES, *([f"{v:.3f}" for v in row] for row in TABLE)], ","),
    "arrays_4.mat": lambda _: mat({"t": TIME_S, **PLAIN}, format="4"),
    "arrays.mat": lambda _: mat({"fs": RATE_HZ, **PLAIN}, do_compression=True),
    "matrix.mat": lambda _: mat({"run": {"data": TABLE, "names": np.array(NAMES, dtype=object)}}),
    "arrays_7_3.mat": lambda folder: mat_7_3({"time": TIME_S, **PLAIN}, folder),
    "spike2.mat": lambda _: mat(spike2_variables()),
    "spike2_integers.mat": lambda _: mat(spike2_variables(integers=True), do_compression=True),
    "spike2_7_3.mat": lambda folder: mat_7_3(spike2_variables(), folder),
    "qtm.mat": lambda _: mat(qtm_variables()),
    "qtm_7_3.mat": lambda folder: mat_7_3(qtm_variables(), folder),
    "qtm_a.tsv": lambda _: qtm_analog(),
    "qtm_bare_a.tsv": lambda _: qtm_analog(timed=False),
    "spike2.smr": lambda _: smr(),
    "waveforms.tdms": lambda _: tdms({"Run": MOTION}, wf_increment=1 / RATE_HZ),
    "dated.tdms": lambda _: tdms({"Run": [("Stamp", "", DATES), *MOTION]}, wf_increment=1.0),
    "timed.lvm": lambda _: lvm(),
    "segments.lvm": lambda _: lvm("No", segments=6),
    "many_times.lvm": lambda _: lvm("Multi", segments=2).replace(b".", b","),
    "rate.h5": lambda _: hdf5({f"run/{n}": (v, {"units": u}) for n, u, v in MOTION}, fs=RATE_HZ),
    "named_rate.h5m": lambda _: hdf5({f"20.00 Hz/{n}": (v, {"unit": u}) for n, u, v in MOTION}),
    "matrix.h5": lambda _: hdf5({"data": (TABLE.T, {"columns": NAMES})}),
    "records.h5": lambda _: hdf5({"log": np.rec.fromarrays(TABLE.T, names=NAMES)}),
    "seconds.parquet": lambda _: parquet({"time_s": TIME_S, **PLAIN}),
    "dated.parquet": lambda _: parquet({"when": DATES, **PLAIN}),
    "book.xlsx": lambda _: xlsx(SHEETS),
    "dated.xlsx": lambda _: xlsx(
        {"Run": [["When", *NAMES[1:]], *zip(DATES.tolist(), ROLL_DEG, WAVE_MM, strict=True)]}
    ),
    "book.xls": lambda _: xls(SHEETS),
    "book.ods": lambda _: ods(SHEETS),
}
