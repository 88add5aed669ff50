"""Small files in the formats of instruments and solvers, written from their descriptions."""

from datetime import datetime, timedelta
from functools import reduce

import numpy as np

from signals import sway

ROLL = (3 * sway(120)).round(2)
START = datetime(2024, 3, 5, 23, 59, 30)


def ndbc(live):
    header = "#YY  MM DD hh mm WDIR  WVHT   PRES  ATMP\n#yr  mo dy hr mn degT     m    hPa  degC\n"
    form = "%Y %m %d %H %M" if live else "%y %m %d %H"
    lines = [
        f"{START + timedelta(hours=n):{form}}  99 "
        + (("MM" if live else "99.00") if n in (7, 40) else f"{abs(value):.2f}")
        + (" 999.0 MM\n" if live else " 999.0 999.0\n")
        for n, value in enumerate(ROLL)
    ]
    return (
        header + "".join(lines[::-1]) if live else "YY MM DD hh WD WVHT BAR ATMP\n" + "".join(lines)
    )


def sentence(body):
    return f"${body}*{reduce(int.__xor__, body.encode()):02X}"


def nmea(kind, stamp="{:%Y-%m-%dT%H:%M:%S.%fZ} "):
    lines = []
    for n, roll in enumerate(ROLL):
        time = START + timedelta(seconds=n / 2)
        body = {
            "PSXN": f"PSXN,23,{roll},1.5,121.30,-0.25",
            "PASHR": f"PASHR,{time:%H%M%S.%f},121.30,T,{roll:+},+1.5,-0.25,0.02,0.02,0.05,2,1",
            "PRDID": f"PRDID,+1.5,{roll},121.30",
        }[kind]
        before = stamp.format(time, 1.7e9 + n / 2)
        lines += [before + sentence("GPHDT,121.3,T"), before + sentence(body)]
    return "\r\n".join([*lines, ""])


def lvm(columns="No", separator="\t", decimal=".", segments=((0, 0, 120),)):
    """Each segment has its X0, the seconds after `START` at which it began, and its size."""
    lines = [
        "LabVIEW Measurement|",
        "Writer_Version|2",
        f"X_Columns|{columns}",
        "***End_of_Header***|",
        "|",
    ]
    both, first = ("{0}||{0}|" if columns == "Multi" else "{0}|{0}|").format, 0
    for x0, began, size in segments:
        time = START + timedelta(seconds=began)
        lines += [
            "***Start_Special***",
            "Packet_Notes|7",
            "3|4",
            "***End_Special***",
            "Channels|2||",
        ]
        lines += [
            "Samples|" + both(size),
            "Date|" + both(f"{time:%Y/%m/%d}"),
            "Time|" + both(f"{time:%H:%M:%S}.25"),
        ]
        lines += [
            "Y_Unit_Label|" + both("deg"),
            "X_Dimension|" + both("Time"),
            "X0|" + both(f"{x0:.1E}"),
        ]
        lines += ["Delta_X|" + both(0.5), "***End_of_Header***|||"]
        lines += ["X_Value|Roll|" + "X_Value|" * (columns == "Multi") + "Pitch|Comment"]
        for n, roll in enumerate(ROLL[first : first + size]):
            x = "" if columns == "No" else f"{x0 + n / 2:.3f}"
            lines += [
                f"{x}|{roll:.3f}|"
                + f"{x}|" * (columns == "Multi")
                + f"{-roll:.3f}"
                + "|start" * (n == 0)
            ]
        lines, first = [*lines, "|"], first + size
    return "\r\n".join([*lines, ""]).replace(".", decimal).replace("|", separator)


def qualisys(bodies=("hull",), header=True):
    parts = ["Y", "Z", "Roll", "Pitch", "Yaw", "Residual", *(f"Rot[{n}]" for n in range(9)), ""]
    lines = [
        ["NO_OF_FRAMES", 120],
        ["NO_OF_BODIES", len(bodies)],
        ["FREQUENCY", 2],
        ["DATA_INCLUDED", "6D"],
        ["BODY_NAMES", *bodies],
        [],
    ]
    lines += [
        ["Frame", "Time", *(cell for body in bodies for cell in (f"{body} X", *parts))]
    ] * header
    for n, roll in enumerate(ROLL):
        own = [0] * 16 if n == 7 else [100, 20, 3, roll, 1.5, 90, 0.4, *np.eye(3).ravel()]
        lines.append([n + 1, n / 2] * header + [*own, ""] * len(bodies))
    return "".join("\t".join(map(str, line)) + "\n" for line in lines)


def openfoam(header, row):
    return header + "\n" + "".join(f"{n / 2}\t{row.format(roll)}\n" for n, roll in enumerate(ROLL))


def openfoam_log():
    text = "| OpenFOAM: The Open Source CFD Toolbox |\nBuild  : v2312\nExec   : interFoam\n"
    for n, roll in enumerate(np.radians(ROLL)):
        text += f"Time = {n / 2}\n\n"
        for angle in (0.0, roll):
            cos, sin = np.cos(angle), np.sin(angle)
            text += "6-DoF rigid body motion\n    Centre of mass: (1 2 3)\n"
            text += f"    Orientation: (1 0 0 0 {cos} {-sin} 0 {sin} {cos})\n"
        text += "ExecutionTime = 3 s\n\n"
    return text + "End\n"
