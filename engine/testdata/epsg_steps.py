"""Asks PROJ what registered operations do, with the grid files of a folder.

Reads lines of "code x y z year" in EPSG's order of axes, and writes "x y z" for
each, or an empty line where PROJ lacks the operation. Usage: epsg_steps.py FOLDER
"""

import ctypes
import ctypes.util
import math
import os
import sys

os.environ["PROJ_USER_WRITABLE_DIRECTORY"] = sys.argv[1]
os.environ["PROJ_NETWORK"] = "OFF"
proj = ctypes.CDLL(ctypes.util.find_library("proj"))


class Coordinate(ctypes.Structure):
    _fields_ = [("v", ctypes.c_double * 4)]


proj.proj_create.restype = ctypes.c_void_p
proj.proj_trans.restype = Coordinate
proj.proj_trans.argtypes = [ctypes.c_void_p, ctypes.c_int, Coordinate]
proj.proj_destroy.argtypes = [ctypes.c_void_p]
proj.proj_angular_input.argtypes = [ctypes.c_void_p, ctypes.c_int]
proj.proj_log_level(None, 0)


def move(operation, x, y, z, year):
    # Between two systems of heights, PROJ takes the place in radians, the longitude first.
    if proj.proj_angular_input(operation, 1):
        return x, y, proj.proj_trans(operation, 1, Coordinate((math.radians(y), math.radians(x), z, year))).v[2]
    return proj.proj_trans(operation, 1, Coordinate((x, y, z, year))).v[:3]


for line in sys.stdin:
    code, *point = line.split()
    operation = proj.proj_create(None, f"urn:ogc:def:coordinateOperation:EPSG::{code}".encode())
    moved = move(operation, *map(float, point)) if operation else [math.inf]
    print(*(moved if all(map(math.isfinite, moved)) else []))
    proj.proj_destroy(operation)
