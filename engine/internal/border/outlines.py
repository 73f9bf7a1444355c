"""Writes outlines.tsv from countries-50m.json of the npm package world-atlas 2.0.2.

    python3 outlines.py countries-50m.json > outlines.tsv
"""
import json
import sys

# EPSG's names, where they are not Natural Earth's.
NAMES = {
    "United States of America": "USA", "United Kingdom": "UK", "Bosnia and Herz.": "Bosnia and Herzegovina",
    "Macedonia": "North Macedonia", "South Korea": "Korea, Republic of (South Korea)",
}
# Their rings cross the 180th meridian.
LEFT_OUT = {"Antarctica", "Fiji", "Russia"}


def encode(number):
    """One number of an encoded polyline: five bits to a character, the lowest first."""
    number, text = ~(number << 1) if number < 0 else number << 1, ""
    while number >= 32:
        text, number = text + chr(63 + 32 + number % 32), number >> 5
    return text + chr(63 + number)


def main(path):
    with open(path, encoding="utf-8") as file:
        atlas = json.load(file)
    scale, origin = atlas["transform"]["scale"], atlas["transform"]["translate"]
    arcs = []
    for steps in atlas["arcs"]:
        x, y, arc = 0, 0, []
        for dx, dy in steps:
            x, y = x + dx, y + dy
            arc.append((round(100 * (origin[0] + x * scale[0])), round(100 * (origin[1] + y * scale[1]))))
        arcs.append(arc)
    for country in sorted(atlas["objects"]["countries"]["geometries"], key=lambda c: c["properties"]["name"]):
        name, rings = country["properties"]["name"], []
        for polygon in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            for ring in polygon:
                last, text = (0, 0), ""
                for point in (p for i in ring for p in (arcs[i] if i >= 0 else arcs[~i][::-1])):
                    if point != last:
                        text, last = text + encode(point[0] - last[0]) + encode(point[1] - last[1]), point
                rings.append(text)
        if name not in LEFT_OUT:
            print(NAMES.get(name, name), *rings, sep="\t")


main(sys.argv[1])
